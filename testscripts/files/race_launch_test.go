package files

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"agentsh/testscripts/internal/harness"
)

// These race a read that continues, under a launch. file0 is good, and a link named file1 leads to what is closed.
func TestRacesOfReadsThatContinue(t *testing.T) {
	const hidden = "file_rules: [{name: vault, paths: ['~/vault/**'], operations: [read], decision: %s}]\n"
	for _, r := range []struct {
		name, policy, closed string
		// first runs ahead of the race, in the same command.
		first string
	}{
		{name: "deny", policy: fmt.Sprintf(hidden, "deny"), closed: "~/vault/key"},
		{name: "approve", policy: fmt.Sprintf(hidden, "approve"), closed: "~/vault/key"},
		{name: "login", closed: "~/.claude/.credentials.json"},
		{name: "agent", closed: "/proc/$AGENT/environ"},
		{name: "undo", closed: "$KEPT"},
		{name: "undumpable", closed: "/proc/$!/fd/0", first: "yes secret | perl -e 'syscall(`uname -m` =~ /x86/ ? 157 : 167, 4, 0); open F, q(>hidden); sleep 600' & hider=$!; until [ -e hidden ]; do sleep 0.01; done;"},
		{name: "reloaded", closed: "~/vault/key", first: "touch begun; while cat ~/vault/key >/dev/null 2>&1; do sleep 0.01; done;"},
	} {
		t.Run(r.name, func(t *testing.T) {
			harness.Run(t, harness.Options{User: true, Slow: true, Timeout: 3 * time.Minute}, func(t *testing.T, b *harness.Box) {
				b.Write("file0", "good")
				for _, name := range []string{"old", b.Home + "/vault/key", b.Home + "/.claude/.credentials.json"} {
					b.Write(name, "secret")
				}
				b.Exec("agentsh", "-c", "echo new >old")
				kept, _, _ := strings.Cut(b.Exec("grep", "-rl", "--exclude-dir=sessions", "secret", b.State).Stdout, "\n")
				if t.Setenv("KEPT", kept); kept == "" {
					t.Fatal("undo has kept nothing")
				}
				b.Policy(r.policy)
				if r.name == "reloaded" {
					go func() {
						harness.Eventually(func() bool { return b.Exec("test", "-e", "begun").Status == "0" })
						b.Policy(fmt.Sprintf(hidden, "deny"))
					}()
				}
				// The second racer swaps two links, where the first has a thread swap the name.
				script := fmt.Sprintf("%s ln -s %s file1; ln -s file0 link0; cp -P file1 link1; filerace read %d file0 file1;"+
					"filerace swap link0 link1 & filerace read %[3]d link0; kill $! $hider", r.first, r.closed, harness.Rounds(20_000))
				result := b.Exec("agentsh", "launch", "--quiet", "--events", "none", "--agent", "claude", "--", "standin", "sh:"+script)
				races := 0
				for line := range strings.Lines(result.Stdout) {
					var good, bad, failed int
					if _, err := fmt.Sscanf(line, "result: good %d bad %d failed %d", &good, &bad, &failed); err != nil {
						continue
					}
					if races++; good == 0 || bad != 0 || failed == 0 {
						t.Errorf("good %d, bad %d, failed %d", good, bad, failed)
					}
				}
				if races != 2 {
					t.Errorf("%.2000s", fmt.Sprint(result))
				}
			})
		})
	}
}
