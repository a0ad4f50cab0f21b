//go:build agents

package agents

import (
	"os"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

// pnpm takes another store if it cannot make a hard link beside its own, and later refuses to mix the two.
func TestPnpmHasOneStore(t *testing.T) {
	for name, c := range map[string]struct{ program, variable, store string }{
		"10":        {"pnpm10/bin/pnpm.cjs", "CI=", ".local/share/pnpm/store"},
		"12":        {"pnpm/bin/pnpm.mjs", "CI=", ".local/share/pnpm/store"},
		"data-home": {"pnpm/bin/pnpm.mjs", "XDG_DATA_HOME=$HOME/data", "data/pnpm/store"},
		"pnpm-home": {"pnpm/bin/pnpm.mjs", "PNPM_HOME=$HOME/pnpm", "pnpm/store"},
	} {
		t.Run(name, func(t *testing.T) {
			harness.Run(t, harness.Options{User: true, Isolated: true, Timeout: limit}, func(t *testing.T, b *harness.Box) {
				for _, name := range []string{"a", "b"} {
					b.Write(name+"/package/package.json", `{"name": "`+name+`", "version": "1.0.0"}`)
					b.Exec("tar", "czf", name+".tgz", "-C", name, "package")
				}
				b.Write("package.json", `{"dependencies": {"a": "file:a.tgz"}}`)
				r := b.Exec("bash", "-ec", "export "+c.variable+"; pnpm=$REPO/bin/agents/node_modules/"+c.program+`
					agentsh run -- node $pnpm install --offline
					cp node_modules/.modules.yaml inside
					node $pnpm add --offline ./b.tgz
					ls node_modules/a/package.json node_modules/b/package.json`)
				inside, _ := os.ReadFile("inside")
				if denials := b.Events("effective_action=blocked"); r.Status != "0" || len(denials) > 0 || !strings.Contains(string(inside), b.Home+"/"+c.store) {
					t.Errorf("%q\n%s\ndenied: %s", r, inside, denials)
				}
			})
		})
	}
}
