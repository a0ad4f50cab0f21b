package kernels

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

// Each architecture restarts a call in its own way, and each kernel shows in its own way that a waiting thread has a signal.
func TestRestarts(t *testing.T) {
	harness.Run(t, harness.Options{}, func(t *testing.T, b *harness.Box) {
		r := b.Exec("agentsh", "-c", "signalstorm fail 20; interrupted fails; interrupted restarts; interrupted stops")
		if !strings.HasSuffix(r.Stdout, " signals, 0 interruptions\nEINTR\ndone\ndone\n") || r.Stderr != "" {
			t.Errorf("%+v", r)
		}
	})
}

// Every signal comes during a sigaction here. If they were delivered as it returns, a quarter or more would be early.
// bash stores the old handler only then, and loops for ever at a Ctrl-C that is.
func TestAHandlerIsInstalledBeforeItRuns(t *testing.T) {
	harness.Run(t, harness.Options{}, func(t *testing.T, b *harness.Box) {
		var early, all int
		r := b.Exec("agentsh", "run", "--", "handlerrace", strconv.Itoa(harness.Rounds(20_000)))
		if _, err := fmt.Sscan(r.Stdout, &early, &all); err != nil || all < 10 || early > all/8 {
			t.Errorf("%+v", r)
		}
	})
}
