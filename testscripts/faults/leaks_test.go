package faults

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"agentsh/testscripts/internal/harness"
)

// A session is a shell that runs one line at a time, so that its supervisor can be watched in between.
type session struct {
	run        func(line string)
	supervisor int
}

func startSession(t *testing.T) session {
	cmd := exec.Command("agentsh")
	var stderr strings.Builder
	cmd.Stderr = &stderr
	input, _ := cmd.StdinPipe()
	output, _ := cmd.StdoutPipe()
	must(t, cmd.Start())
	t.Cleanup(func() {
		input.Close()
		if err := cmd.Wait(); err != nil || stderr.Len() > 0 {
			t.Errorf("%v\n%s", err, &stderr)
		}
	})
	answers := bufio.NewScanner(output)
	return session{supervisor: supervisorOf(t, cmd.Process.Pid), run: func(line string) {
		t.Helper()
		fmt.Fprintln(input, line+"; echo $?")
		if !answers.Scan() || answers.Text() != "0" {
			t.Fatalf("%s: %q", line, answers.Text())
		}
	}}
}

// expectNoLeak warms the supervisor up with a little of the load, and compares it after the rest.
func (s session) expectNoLeak(t *testing.T, little, rest string) {
	// Only root can count the descriptors, but anyone can see their table grow from its first size.
	const table, threads, kilobytes = 256, 32, 6 << 10
	s.run(little)
	before := statusField(s.supervisor, "RssAnon")
	s.run(rest)
	var state string
	if !harness.Eventually(func() bool {
		size, running, grown := statusField(s.supervisor, "FDSize"), statusField(s.supervisor, "Threads"), statusField(s.supervisor, "RssAnon")-before
		left := children(s.supervisor)
		state = fmt.Sprintf("room for %d descriptors, %d threads, %d kB more memory, children %v", size, running, grown, left)
		return size <= table && running <= threads && grown <= kilobytes && len(left) == 1
	}) {
		t.Fail()
	}
	t.Log(state)
}

func TestFiftyThousandProcesses(t *testing.T) {
	harness.Run(t, harness.Options{User: true, Slow: true, BadLog: true, Timeout: 15 * time.Minute}, func(t *testing.T, _ *harness.Box) {
		startSession(t).expectNoLeak(t, "$BIN/churn short $((5000 / SLOW))", "$BIN/churn short $((45000 / SLOW))")
	})
}

func TestTasksKilledInACall(t *testing.T) {
	harness.Run(t, harness.Options{Engines: true, Timeout: 5 * time.Minute}, func(t *testing.T, b *harness.Box) {
		b.Policy(quietDenials)
		s := startSession(t)
		s.expectNoLeak(t, "$BIN/churn killed 300 $OUTSIDE/made", "$BIN/churn killed 1500 $OUTSIDE/made")
		if _, err := os.Stat(b.Outside + "/made"); err == nil || len(b.Events("policy.rule=outside")) == 0 {
			t.Errorf("the forbidden file was made, or never tried: %v", err)
		}
		// An open that still waited for one of the dead would now count as a writer.
		s.run("timeout 0.5 cat churn.fifo; test $? = 124")
	})
}
