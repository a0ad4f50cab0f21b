package audittest

import (
	"strings"
	"testing"
)

func TestValidate(t *testing.T) {
	good := `{"type":"file_write","timestamp":"2026-03-04T10:30:00Z","session_id":"s","invocation":1,"pid":2,"path":"/a",` +
		`"effective_action":"allowed","policy":{"decision":"allow","effective_decision":"allow","rule":"r"},` +
		`"seq":1,"hash":"` + strings.Repeat("0", 64) + `"}` + "\n"
	if err := Validate([]byte(good)); err != nil {
		t.Fatal(err)
	}
	for from, to := range map[string]string{
		`"path":"/a",`: ``, `00Z`: `00+01:00`, `"allowed"`: `"fine"`, `file_write`: `execve`, `"pid"`: `"process"`,
		`/a`: "\xff", `,"rule":"r"`: ``, `"}` + "\n": `"}{}`,
	} {
		if Validate([]byte(strings.Replace(good, from, to, 1))) == nil {
			t.Errorf("%q in place of %q passes", to, from)
		}
	}
}
