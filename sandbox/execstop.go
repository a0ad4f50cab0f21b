package sandbox

import (
	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/tracee"
)

// continueExec lets an exec happen, and looks at the new program before its first instruction:
// another thread may have changed the path or the arguments since we read them.
func (w *worker) continueExec(x *execution) {
	pid, thread, first := w.task.PID(), tracee.Tracee(w.task.TID), !w.child.Gone()
	defer w.verifying.begin(pid)()
	if !w.can.seize || !first && thread.Seize(0) != nil {
		w.continueUnseen(x, pid)
		return
	}
	// A failed exec must stop too, for us to let go. Before Linux 5.19 an early interrupt would cancel the call.
	if w.can.killable {
		_ = thread.Interrupt()
	}
	_ = w.listener.Continue(w.request.ID)
	if !w.can.killable {
		_ = thread.Interrupt()
	}
	wait := func() (stop tracee.Stop, err error) {
		// The main thread has children of its own, but then only the one.
		if thread, stop, err = tracee.Wait(-1); err == nil && stop.Ended() {
			w.changed(int(thread), unix.WaitStatus(stop))
		}
		return stop, err
	}
	stop, err := wait()
	if err != nil || stop.Ended() {
		return
	}
	if stop.Event() == unix.PTRACE_EVENT_EXEC && !w.arrive(x, tracee.Stepper{Tracee: thread, Wait: wait}) {
		_ = unix.Kill(pid, unix.SIGKILL)
	}
	// Only a tracee that was killed cannot be let go, and then its parent waits for us to see it end.
	for thread.Detach(stop.Signal()) != nil {
		if stop, err = wait(); err != nil || stop.Ended() {
			return
		}
	}
}

func (w *worker) continueUnseen(x *execution, pid int) {
	if w.waiting() != nil {
		return
	}
	if w.can.seize {
		if status, _ := proc.ReadStatus(w.task.TID); status.Int("TracerPid") == 0 || x.next.subject != x.from.subject {
			_ = w.listener.Answer(w.request.ID, 0, w.refuseUnseen())
			return
		}
		w.warn(w.outlet(), "a program under a debugger is judged before its exec, but cannot be checked after it")
	}
	if x.from != nil && x.next.subject != x.from.subject {
		w.openOutlet(w.task, x.next)
	}
	w.images.expect(x.caller, pid, x.next)
	if x.logged {
		w.record()
	}
	_ = w.listener.Continue(w.request.ID)
}

func (w *worker) refuseUnseen() unix.Errno {
	w.warn(w.outlet(), "an exec was refused because its process cannot be traced\nhint: agentsh detect shows what this machine allows")
	return unix.EACCES
}
