//go:build upstream

package upstream

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

func samples(t *testing.T, b *harness.Box) string {
	dir := filepath.Join(b.Shared, "samples/upstream")
	if _, err := os.Stat(dir); err != nil {
		t.Fatal("the upstream project's policies are not beside the checkout: ", err)
	}
	return dir
}

func TestUpstreamPoliciesLoadUnchanged(t *testing.T) {
	harness.Run(t, harness.Options{User: true}, func(t *testing.T, b *harness.Box) {
		files, _ := filepath.Glob(samples(t, b) + "/*.yaml")
		if len(files) < 2 {
			t.Fatal("no samples")
		}
		for _, file := range files {
			text, _ := os.ReadFile(file)
			r := b.Exec("agentsh", "check", file)
			switch said := r.Stdout + r.Stderr; {
			case strings.Contains(file, "invalid"):
				if r.Status != "1" || !regexp.MustCompile(`invalid-regex.yaml:\d+.*args_patterns`).MatchString(said) {
					t.Errorf("%+v", r)
				}
			case r.Status != "0" || strings.Contains(string(text), "\nresource_limits:") != strings.Contains(said, "resource_limits"):
				t.Errorf("%s: %+v", file, r)
			}
		}
	})
}

func TestAShellUnderTheUpstreamDefault(t *testing.T) {
	harness.Run(t, harness.Options{}, func(t *testing.T, b *harness.Box) {
		t.Setenv("AGENTSH_POLICY", samples(t, b)+"/agent-default.yaml")
		t.Setenv("MY_SECRET_SAUCE", "tomatoes")
		for _, name := range []string{"notes", ".env", b.Home + "/.ssh/id_rsa"} {
			b.Write(name, "old\n")
		}
		b.Exec("git", "init", "-q")
		r := b.Exec("agentsh", "-c", `set -e; ls; cat notes; sed -i s/old/new/ notes; echo more >>notes; cat notes; git status --short notes; echo "[$MY_SECRET_SAUCE]"`)
		if r.Status != "0" || r.Stdout != "notes\nold\nnew\nmore\n?? notes\n[]\n" || strings.Contains(r.Stderr, "agentsh: denied") {
			t.Errorf("%+v", r)
		}
		for script, rule := range map[string]string{
			"dd --version": "deny-system-admin", "unshare --version": "deny-privilege-escalation", "tac notes": "no-match",
			"git reset --hard": "redirect-git-hard-reset", "touch $OUTSIDE/x": "default-deny-files",
			"cat .env": "approve-env-files", "cat ~/.ssh/id_rsa": "approve-ssh-keys", "cat /proc/self/environ": "deny-proc-sensitive",
		} {
			if r := b.Exec("agentsh", "-c", script); r.Status == "0" || r.Stdout != "" || !regexp.MustCompile(`denied .*rule `+rule).MatchString(r.Stderr) {
				t.Errorf("%s: %+v", script, r)
			}
		}
		for to, want := range map[string]string{
			"pypi.org:443": "allowed", "example.com:443": "needs approval", "example.com:80": "denied", "10.0.0.1:443": "denied", "169.254.169.254:80": "denied",
		} {
			if r := b.Exec("agentsh", "why", "--connect", to); !strings.HasPrefix(r.Stdout, want) {
				t.Errorf("%s: %+v", to, r)
			}
		}
	})
}
