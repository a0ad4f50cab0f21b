//go:build upstream

package policy

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"
)

// shared returns a file of the folder beside the checkout, which has the specification and upstream's samples.
func shared(t *testing.T, name string) string {
	name, err := filepath.Abs(filepath.Join("../../shared", name))
	if err != nil {
		t.Fatal(err)
	}
	return name
}

func TestUpstreamPolicies(t *testing.T) {
	w := newWorld(t)
	for _, name := range []string{"agent-default", "agent-observe", "agent-strict", "dev-safe", "signal-strict"} {
		warnings, err := Check(shared(t, "samples/upstream/"+name+".yaml"), w.Options)
		w.must(err)
		if name == "agent-default" {
			wantText(t, warnings, "resource_limits: known, but not enforced", "redirect is not supported", "block_iteration", "audit.log_allowed")
		}
	}
	_, err := Check(shared(t, "samples/upstream/invalid-regex.yaml"), w.Options)
	wantText(t, err, "invalid-regex.yaml:515: ", "not a valid regular expression")
	w.Files = []string{shared(t, "samples/upstream/agent-default.yaml")}
	w.expect(w.load(), `
		exec /usr/bin/git status -> allow
		exec /usr/bin/git reset --hard -> deny redirect-git-hard-reset
		exec /usr/bin/perl -> deny no-match
		mv a b -> allow
		mvdir a /tmp/b -> allow
		write /dev/null -> allow
		read /proc/42/status -> allow
		read /proc/42/environ -> deny
		read .env -> approve
		write /etc/x -> deny
		net github.com 192.0.2.1 443 -> allow
		net github.com 10.0.0.1 443 -> deny
		net - 127.0.0.1 80 -> allow`)
}

func TestSpecificationLoads(t *testing.T) {
	w := newWorld(t)
	spec, err := os.ReadFile(shared(t, "reference/spec.txt"))
	w.must(err)
	blocks := regexp.MustCompile(`(?m)^(sandbox|signal_rules):\n(( .*)?\n)+`).FindAllString(string(spec), -1)
	if len(blocks) != 4 {
		t.Fatalf("found %d blocks", len(blocks))
	}
	for _, block := range blocks {
		if p := w.load(block); len(p.Warnings) > 0 {
			t.Error(p.Warnings)
		}
	}
	_, err = w.tryLoad("sandbox: {seccomp: {blocked_socket_families: [{family: AF_ALGOG}, {family: AF_ALG, action: deny}]}}")
	messages := regexp.MustCompile(`(?m)^sandbox\.seccomp\.blocked_socket_families\[.*`).FindAllString(string(spec), -1)
	wantText(t, err, messages[0]+"\n", messages[1]+"\n")
}
