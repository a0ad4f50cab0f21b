package policy

import (
	"reflect"
	"testing"
)

func TestTheBuiltInPolicyIsWhatItsFileSays(t *testing.T) {
	if !reflect.DeepEqual(builtin, mustParse("built-in", []byte(defaultTemplate))) {
		t.Error("the generated form differs from default.yaml")
	}
}

func TestEmbeddedFilesLoadWithoutAWarning(t *testing.T) {
	w := newWorld(t)
	load := func(name string, files ...string) {
		if p := w.load(files...); len(p.Warnings) > 0 {
			t.Errorf("%s: %v", name, p.Warnings)
		}
	}
	for _, id := range embeddedNames("mitigations") {
		load(id, "sandbox: {seccomp: {mitigation_sets: ["+id+"]}}")
	}
	for _, w.Agent = range embeddedNames("profiles") {
		load(w.Agent)
	}
	if w.Agent == "" {
		t.Error("there is no profile")
	}
}
