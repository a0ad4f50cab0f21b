//go:build agents

package agents

import (
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

func TestHuskyInstallsItsHooks(t *testing.T) {
	for version, install := range map[string]string{"9": "husky/bin.js", "8": "husky8/lib/bin.js install"} {
		t.Run(version, func(t *testing.T) {
			harness.Run(t, harness.Options{Needs: []string{"git", "node"}}, func(t *testing.T, b *harness.Box) {
				r := b.Exec("bash", "-ec", `export AGENTSH_SESSION=s; git init -q .
					agentsh -ec 'for again in 1 2; do node $REPO/bin/agents/node_modules/`+install+`; done; echo "echo hooked" >.husky/pre-commit; chmod +x .husky/pre-commit'
					git -c user.name=a -c user.email=a@example.com commit -qm a --allow-empty 2>&1; agentsh show s`)
				for _, want := range []string{"hooked\n", ".git/config (core.hookspath)", ".husky/_\n", ".husky/pre-commit"} {
					if !strings.Contains(r.Stdout, want) || r.Stderr != "" {
						t.Fatalf("no %q in %+v", want, r)
					}
				}
			})
		})
	}
}
