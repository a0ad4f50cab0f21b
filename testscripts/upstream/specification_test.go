//go:build upstream

// Package upstream loads the upstream project's own files, which are not ours to ship. See .ci/upstream.mk.
package upstream

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

// Each YAML block of the specification is loaded as it stands, and must do what it says.
func TestSpecificationExamples(t *testing.T) {
	examples := []struct{ command, want string }{
		{"rawcall ptrace -1 0 , personality 0xffffffff , socket AF_ALG -1 0 , socket AF_RDS -1 0; rawcall socket AF_VSOCK -1 0; echo $?",
			"ptrace: EPERM\npersonality: 0\nsocket: EAFNOSUPPORT\nsocket: EINVAL\n137\n"},
		{"relatives kill 15 self; relatives kill 15 child; relatives kill 9 grandchild",
			"0 self=15\n0 child=15\n0 grandchild=15\n"},
		{"rawcall socket AF_NETLINK -1 NETLINK_ROUTE , socket AF_NETLINK -1 NETLINK_XFRM; echo $?", "socket: EINVAL\n137\n"},
		{"rawcall socket AF_RXRPC -1 0; echo $?", "137\n"},
	}
	harness.Run(t, harness.Options{Isolated: true}, func(t *testing.T, b *harness.Box) {
		text, err := os.ReadFile(filepath.Join(b.Shared, "reference/spec.txt"))
		if err != nil {
			t.Fatal(err)
		}
		blocks := regexp.MustCompile(`(?m)^(sandbox|signal_rules):\n(( .*)?\n)+`).FindAllString(string(text), -1)
		if len(blocks) != len(examples) {
			t.Fatalf("found %d blocks, want %d", len(blocks), len(examples))
		}
		for i, example := range examples {
			b.Policy(blocks[i])
			if r := b.Exec("agentsh", "check"); r.Status != "0" {
				t.Errorf("block %d: check: %+v", i, r)
			}
			if r := b.Exec("agentsh", "-c", example.command); r.Stdout != example.want || strings.Contains(r.Stderr, "not enforced") {
				t.Errorf("block %d: %s\ngot  %+v\nwant %q", i, example.command, r, example.want)
			}
		}
	})
}
