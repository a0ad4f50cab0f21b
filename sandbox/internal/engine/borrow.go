package engine

import (
	"errors"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/tracee"
	"agentsh/sandbox/internal/trap"
)

// Borrow fails the call, stops the thread before it can see that, and puts use's result in its place.
func (w *worker) Borrow(use func(trap.Thread) (int, error)) (lent bool) {
	e, id := w.engine, tracee.Tracee(w.request.TID)
	if !e.traceable || !w.killable {
		return false
	}
	w.seizing(func() {
		if lent = e.seize(id) == nil; !lent {
			return
		}
		// A thread that no longer waits is let go at its stop.
		if id.Interrupt() != nil || w.listener.Answer(w.request.ID, 0, unix.ENOSYS) != nil {
			return
		}
		if err := w.lend(id, use); err != nil && !errors.Is(err, unix.ESRCH) {
			_ = unix.Kill(int(id), unix.SIGKILL)
		}
	})
	return lent
}

// Borrow is not needed where every call continues.
func (stopped) Borrow(func(trap.Thread) (int, error)) bool { return false }

func (w *worker) lend(id tracee.Tracee, use func(trap.Thread) (int, error)) error {
	step := tracee.Stepper{Tracee: id, Wait: func() (tracee.Stop, error) { return w.engine.awaitAmongAll(id) }}
	if _, err := step.Wait(); err != nil {
		return err
	}
	loan, lost := step.Borrow()
	if lost != nil {
		return lost
	}
	reply := trap.Return(use(func(nr int, args ...uint64) (int, error) {
		var value int64
		if lost == nil {
			value, lost = loan.Call(nr, args)
		}
		if -4096 < value && value < 0 {
			return 0, unix.Errno(-value)
		}
		return int(value), lost
	}))
	switch {
	case lost != nil:
		return lost
	case errors.Is(reply.Err, trap.ErrRepeat):
		return loan.Repeat(int(w.request.Nr), w.request.Args)
	}
	return loan.Return(reply.Value - int64(reply.Errno()))
}

// awaitAmongAll waits for a thread's next stop, and handles the others' meanwhile: the end of a leader
// is not reported before that of its threads. It is ESRCH if the thread is gone.
func (e *Engine) awaitAmongAll(id tracee.Tracee) (tracee.Stop, error) {
	for {
		switch other, stop, err := tracee.Wait(-1); {
		case errors.Is(err, unix.EINTR):
		case err != nil:
			return stop, err
		case other != id:
			e.handle(other, stop)
		// After an exec by another thread, the id is that one's.
		case stop.Ended() || stop.Event() == unix.PTRACE_EVENT_EXEC:
			e.handle(id, stop)
			return stop, unix.ESRCH
		default:
			e.takeUp(id, e.traced(id), stop)
			return stop, nil
		}
	}
}
