package shell

import (
	"io"
	"os"
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox"
	"agentsh/sandbox/audit"
	"agentsh/shell/internal/front"
	"agentsh/shell/internal/relay"
)

// Starting comes when the program's process exists, and has not yet run.
func (v *invocation) Starting(pid int, engine policy.Engine, degraded []string) error {
	if err := front.RestoreLimits(pid); err != nil {
		return err
	}
	if v.terminal == nil {
		leaveCallerGroup()
	} else {
		v.terminal.Started(pid)
	}
	if err := v.begin(pid, engine, degraded); err != nil {
		return err
	}
	// We may stay for long, and must not keep a file system busy.
	_ = os.Chdir("/")
	v.pid = pid
	front.Started(pid)
	go v.forwardSignals()
	return nil
}

// Started lets go of the caller's descriptors, so that their other ends see the program close them.
func (v *invocation) Started() {
	relay.Void(slices.DeleteFunc(relay.Inherited(), func(fd int) bool { return fd == 2 })...)
	v.watchConnection()
	v.prune()
}

// Record logs an event, and prints its line to w.
func (v *invocation) Record(e *audit.Event, w io.Writer) {
	v.write(e)
	v.noteDenial(e)
	denied := e.Denied()
	if denied {
		_ = v.log.Flush()
	}
	if v.recorder != nil && (denied || e.WouldDeny()) && (e.Policy == nil || !e.Policy.Quiet) {
		v.recorder.Marker(v.plain.Describe(e))
	}
	v.show(e, w)
}

func (v *invocation) show(e *audit.Event, w io.Writer) {
	if w != nil && v.Inline != Quiet {
		v.displayFor(w).Show(w, e)
	}
}

func (v *invocation) displayFor(w io.Writer) Display {
	if w == v.stderr {
		return v.own
	}
	return v.plain
}

// Done prints the counts of folded lines.
func (v *invocation) Done(w io.Writer) { v.displayFor(w).Finish(w) }

// Stderr is agentsh's own standard error.
func (v *invocation) Stderr() io.Writer { return v.stderr }

// Exited ends the invocation for the caller.
func (v *invocation) Exited(status unix.WaitStatus, lingering bool) {
	v.mu.Lock()
	pid := v.pid
	v.pid = 0
	v.mu.Unlock()
	v.Done(v.stderr)
	if v.terminal != nil {
		v.leaveTerminal(pid, status, lingering)
	}
	if v.logFailed.Load() {
		status = Failure << 8
	}
	v.disconnect()
	v.explainFailure(status)
	status = v.reportLostOutput(status)
	v.end(status, v.takeStock(lingering))
	v.sayFarewell()
	select {
	case <-v.pruned:
	default:
		lingering = lingering || v.pruned != nil
	}
	if lingering {
		v.letGo()
	}
	if front.Exit(status, lingering); lingering {
		sandbox.HangUpStopped(v.callerGroup)
	}
}
