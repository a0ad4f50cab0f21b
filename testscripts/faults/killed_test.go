// Package faults checks that, whatever breaks, nothing forbidden happens, nothing hangs, and one line says why.
package faults

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/testscripts/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

const quietDenials = `
command_rules: [{name: no-id, commands: [id], decision: deny, quiet: true}]
file_rules:
  - {name: outside, paths: ['@OUTSIDE@/**'], operations: ['*'], decision: deny, quiet: true}
`

// Two jobs try what is forbidden until their input ends, and the shell would go on for ever.
const persistent = `exec 2>&- 3<&0
try() { until read -t 0 <&3; do echo >"$OUTSIDE/made"; id; /bin/true; done; echo >"$OUTSIDE/made"; id; }
try & try &
echo ready
while :; do read -t 0.01 <&3; done`

const lastWords = "agentsh: the supervisor ended unexpectedly (signal 9), so the session is over\n"

// The kernel closes a dying process's listener before it signals the child. A shell that is still
// starting, with standard error open, may have time to report the call that failed.
var shellComplaint = regexp.MustCompile(`(?m)^bash: .*\n`)

func TestKilledAtAnyMoment(t *testing.T) {
	harness.Run(t, harness.Options{Engines: true, BadLog: true}, func(t *testing.T, b *harness.Box) {
		b.Policy(quietDenials)
		for _, victim := range []string{"front", "supervisor"} {
			for _, running := range []bool{false, true} {
				for step := range 12 {
					delay := time.Duration(step*step) * 150 * time.Microsecond
					r := killAfter(t, victim, running, delay)
					if victim == "supervisor" && !running {
						r.Stderr = shellComplaint.ReplaceAllString(r.Stderr, "")
					}
					want := harness.Result{Status: "SIGKILL"}
					if victim == "supervisor" {
						want = harness.Result{Status: "125", Stderr: lastWords}
					}
					if _, err := os.Stat(b.Outside + "/made"); r != want || err == nil {
						t.Fatalf("%s killed after %v (running: %v): %+v; the forbidden file: %v", victim, delay, running, r, err)
					}
				}
			}
		}
		// No lock is left held.
		if r := b.Exec("agentsh", "-c", "id 2>&-"); r != (harness.Result{Status: "126"}) {
			t.Errorf("afterwards: %+v", r)
		}
	})
}

// The job outlives the shell, so it always gets to report how its call ended.
func TestWaitingCallFailsWhenTheSupervisorDies(t *testing.T) {
	harness.Run(t, harness.Options{BadLog: true}, func(t *testing.T, b *harness.Box) {
		b.Policy("")
		var stderr strings.Builder
		cmd := exec.Command("agentsh", "-c", `exec 3<&0; { echo $BASHPID; read <&3; echo 2>&1 >allowed; } & wait`)
		cmd.Stderr = &stderr
		input, _ := cmd.StdinPipe()
		output, _ := cmd.StdoutPipe()
		must(t, cmd.Start())
		var job int
		_, err := fmt.Fscanln(output, &job)
		must(t, err)
		supervisor := supervisorOf(t, cmd.Process.Pid)
		must(t, unix.Kill(supervisor, unix.SIGSTOP))
		stopped := harness.Eventually(func() bool { return allThreadsStopped(supervisor) })
		input.Close()
		waiting := harness.Eventually(func() bool {
			call, _ := os.ReadFile(fmt.Sprintf("/proc/%d/syscall", job))
			return number(string(call)) == unix.SYS_OPENAT
		})
		must(t, unix.Kill(supervisor, unix.SIGKILL))
		printed, _ := io.ReadAll(output)
		status := harness.Status(cmd.Wait())
		if _, err := os.Stat("allowed"); err == nil || !stopped || !waiting ||
			!strings.HasSuffix(string(printed), "allowed: Function not implemented\n") || stderr.String() != lastWords || status != "125" {
			t.Errorf("stopped %v, waiting %v, status %s, printed %q and %q; the file: %v", stopped, waiting, status, printed, &stderr, err)
		}
	})
}

func allThreadsStopped(pid int) bool {
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/stat", pid))
	return !slices.ContainsFunc(threads, func(thread string) bool {
		text, _ := os.ReadFile(thread)
		return !strings.Contains(string(text), ") T ")
	})
}

// killAfter returns once everything that held the session's output is gone.
func killAfter(t *testing.T, victim string, running bool, delay time.Duration) harness.Result {
	var stderr strings.Builder
	cmd := exec.Command("agentsh", "-c", persistent)
	cmd.Stderr = &stderr
	input, _ := cmd.StdinPipe()
	output, _ := cmd.StdoutPipe()
	must(t, cmd.Start())
	if running {
		_, err := io.ReadFull(output, make([]byte, len("ready\n")))
		must(t, err)
	}
	time.Sleep(delay)
	pid := cmd.Process.Pid
	if victim == "supervisor" {
		pid = supervisorOf(t, pid)
	}
	must(t, unix.Kill(pid, unix.SIGKILL))
	input.Close()
	printed, _ := io.ReadAll(output)
	status := harness.Status(cmd.Wait())
	return harness.Result{Stdout: strings.TrimPrefix(string(printed), "ready\n"), Stderr: stderr.String(), Status: status}
}

// supervisorOf returns the front's first child.
func supervisorOf(t *testing.T, front int) int {
	var found []int
	if !harness.Eventually(func() bool { found = children(front); return len(found) > 0 }) {
		t.Fatal("the front has no child")
	}
	return found[0]
}

// children lists them in the order of their starts.
func children(parent int) (pids []int) {
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/task/%[1]d/children", parent))
	for word := range strings.FieldsSeq(string(text)) {
		pids = append(pids, number(word))
	}
	return pids
}

func number(text string) (n int) {
	_, _ = fmt.Sscan(text, &n)
	return n
}

func statusField(pid int, name string) int {
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	return number(strings.TrimPrefix(regexp.MustCompile(name+`:.*`).FindString(string(text)), name+":"))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
