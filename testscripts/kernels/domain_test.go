package kernels

import (
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

// The calls are injected at the exec stop, in a way of each architecture's own. The links of the agent's process are closed from inside.
func TestACommandEntersItsDomain(t *testing.T) {
	harness.Run(t, harness.Options{User: true}, func(t *testing.T, b *harness.Box) {
		const script = `sh:[ -e /proc/$AGENT/cwd ] && echo outside || echo inside; [ -e /proc/$$/fd/3 ] || read -r line <notes; echo $line`
		b.Write("notes", "open\n")
		for with, want := range map[string]string{"gpu": "inside", "fast": "inside", "debug": "outside"} {
			r := b.Exec("agentsh", "launch", "--with", with, "--agent", "claude", "--", "standin", script, script)
			if r.Stdout != strings.Repeat("result: "+want+"\nresult: open\nstatus: 0\n", 2) {
				t.Errorf("--with %s: %+v", with, r)
			}
		}
	})
}
