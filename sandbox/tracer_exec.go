package sandbox

import (
	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/tracee"
)

type pendingExec struct {
	*execution
	call *call
}

func (t *tracer) forget(thread tracee.Tracee) {
	if x, ok := t.execs[thread]; ok {
		delete(t.execs, thread)
		t.recycle(x.call)
	}
}

func (t *tracer) arrived(thread tracee.Tracee) {
	former, killed := thread.Message()
	x, judged := t.execs[tracee.Tracee(former)]
	defer t.forget(tracee.Tracee(former))
	wait := func() (tracee.Stop, error) {
		for next := range t.stops {
			if next.thread != thread || next.stop.Ended() {
				t.later = append(t.later, next)
			}
			if next.thread != thread {
				continue
			}
			if next.stop.Event() == unix.PTRACE_EVENT_SECCOMP {
				t.serveAtOnce(thread)
			}
			return next.stop, nil
		}
		return 0, unix.ESRCH
	}
	// Another listener above ours can let an exec pass without a stop for us.
	if !judged || !x.call.arrive(x.execution, tracee.Stepper{Tracee: thread, Wait: wait}) {
		if !judged && killed == nil {
			t.warn(t.Observer.Stderr(), "a program was killed: another listener let its exec pass unjudged")
		}
		_ = unix.Kill(int(thread), unix.SIGKILL)
	}
	_ = thread.Resume(0)
}

// serveAtOnce answers a call of the task that is being stepped, and leaves it stopped.
func (t *tracer) serveAtOnce(thread tracee.Tracee) {
	r := fail(unix.EACCES)
	if c, err := t.stoppedCall(thread); err == nil {
		defer t.recycle(c)
		// No loader makes an exec, and nobody would check this one afterwards.
		if r = c.serve(); r.exec != nil {
			r = fail(unix.EACCES)
		}
	}
	if skipFor(thread, r) != nil {
		_ = unix.Kill(int(thread), unix.SIGKILL)
	}
}
