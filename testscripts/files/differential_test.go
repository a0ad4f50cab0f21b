package files

import (
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"agentsh/testscripts/internal/harness"
)

// To try more seeds: AGENTSH_TEST_SEEDS=2000 go test ./testscripts/files -run RandomCalls
func TestRandomCallsGiveTheSameResults(t *testing.T) {
	seeds, _ := strconv.Atoi(os.Getenv("AGENTSH_TEST_SEEDS"))
	// Some calls act on the links in /proc themselves, or move a socket whose mode hides that it is stale.
	const builtin = "file_rules: [{name: links, paths: [/proc/self/fd/*], decision: allow}]\nunix_socket_rules: [{name: all, decision: allow}]\n"
	policies := []string{trapAndAllow, builtin, builtin + "sandbox: {seccomp: {file_monitor: {write_only_opens: true}}}"}
	harness.Run(t, harness.Options{Slow: true, Timeout: 20 * time.Minute}, func(t *testing.T, b *harness.Box) {
		failures := 0
		for seed := 0; seed < max(seeds, harness.Rounds(60)) && failures < 8; seed++ {
			b.Policy(policies[seed%len(policies)])
			args := []string{"filecalls", strconv.Itoa(seed), "1000"}
			want := callsOf(t, b, args...)
			wrapper := []string{"agentsh", "run", "--events", "none", "--"}
			if seed%4 == 3 {
				// As under Docker's default filter.
				wrapper = append([]string{"refuse", "pidfd_getfd", "unshare", "--"}, wrapper...)
			}
			got := callsOf(t, b, append(wrapper, args...)...)
			for i := range max(len(want), len(got)) {
				if i >= min(len(want), len(got)) || want[i] != got[i] {
					t.Errorf("seed %d, line %d, after\n%s\nbare:    %s\nwrapped: %s", seed, i+1,
						strings.Join(want[max(i-2, 0):i], "\n"), want[min(i, len(want)-1)], got[min(i, len(got)-1)])
					failures++
					break
				}
			}
		}
	})
}

func callsOf(t *testing.T, b *harness.Box, argv ...string) []string {
	t.Helper()
	r := b.Exec(argv[0], argv[1:]...)
	lines := strings.Split(r.Stdout, "\n")
	if r.Status != "0" || r.Stderr != "" || len(lines) < 900 {
		t.Fatalf("%v: status %s, %d lines\n%s", argv, r.Status, len(lines), r.Stderr)
	}
	if err := os.RemoveAll("nest"); err != nil {
		t.Fatal(err)
	}
	return lines
}
