package engine

import (
	"errors"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/notify"
	"agentsh/sandbox/internal/task"
	"agentsh/sandbox/internal/tracee"
	"agentsh/sandbox/internal/trap"
	"agentsh/sandbox/spawn"
)

// NoListener says that user-notify is not to be had, and that the ptrace engine could be tried.
type NoListener struct{ Cause error }

func (e NoListener) Error() string { return "seccomp user-notify: " + e.Cause.Error() }
func (e NoListener) Unwrap() error { return e.Cause }

// Notify is the engine for a child whose filter has a listener. killable says that a signal does not cancel a call
// that we have received (Linux 5.19). Without that, it would restart one that we have already performed.
func Notify(sup Supervisor, child *spawn.Child, host *task.Host, listener notify.Listener, killable bool) (*Engine, error) {
	e := newEngine(sup, child)
	p := &pool{engine: e, listener: listener, receive: listener.Receive, killable: killable, summons: make(chan struct{})}
	_ = listener.WakeInPlace(true)
	// The child's exec is the first call. It shows what works here before anything has run.
	first := p.newWorker()
	err := first.receive()
	if err == nil && !killable && !listener.CanContinue() {
		err = unix.EINVAL
	}
	if err != nil {
		unix.Close(int(listener))
		return nil, NoListener{err}
	}
	e.start = func() {
		p.summon()
		first.answer()
		first.call.Task.Close()
	}
	e.traceable, host.Acts = e.seize(tracee.Tracee(child.PID)) == nil, killable
	err = e.probe(host)
	switch {
	case !killable:
		e.Degraded = append(e.Degraded, "files and sockets can be raced: this kernel lacks WAIT_KILLABLE_RECV (Linux 5.19)")
	case host.NoGetFD:
		e.Degraded = append(e.Degraded, "sockets can be raced: pidfd_getfd is refused")
	}
	if !e.traceable {
		e.Degraded = append(e.Degraded, "an exec can be raced: ptrace is refused",
			"a signal can fail a trapped call with EINTR: ptrace is refused")
	}
	return e, err
}

// continueExec lets an exec happen, under a tracer that will stop the new program before its first instruction.
func (w *worker) continueExec(x trap.Exec) {
	e, id, err := w.engine, tracee.Tracee(w.request.TID), errors.ErrUnsupported
	expect := func(t *thread) { t.exec, t.process = x, w.call.PID }
	if t := e.traced(id); t != nil && t.followed && e.amend(id, expect) {
		_ = w.listener.Continue(w.request.ID)
		return
	}
	if e.traceable {
		w.seizing(func() {
			if err = e.seize(id); err != nil {
				return
			}
			e.update(id, expect)
			// A failed exec must stop too, for us to let go. Before Linux 5.19 an early interrupt would cancel the call.
			if w.killable {
				_ = id.Interrupt()
			}
			_ = w.listener.Continue(w.request.ID)
			if !w.killable {
				_ = id.Interrupt()
			}
		})
	}
	if err != nil {
		w.reply(trap.ContinueUnless(x.Unwatched(w.call, e.traceable)))
	}
}
