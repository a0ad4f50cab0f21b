package engine

import (
	"time"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/tracee"
)

// Until we have received a trapped call, a signal breaks it off, and a handler without SA_RESTART makes that EINTR:
// from mkdir, say, where no program expects one. So a process that has such a handler is traced. At each signal, a call
// that we never received is set to start again after the handler, as if the signal had come an instant before it.

// yieldFor is how long a process is left to a debugger that is about to attach.
const yieldFor = time.Second

// FollowSignals traces every thread of the caller's process, and what they fork, up to its next exec.
func (w *worker) FollowSignals() {
	e, pid := w.engine, w.call.PID
	if t := e.traced(tracee.Tracee(w.request.TID)); !e.traceable || t != nil && t.followed {
		return
	}
	w.seizing(func() {
		if time.Since(e.yielded[pid]) < yieldFor || w.Waiting() != nil {
			return
		}
		// A thread that is not yet seized can make another.
		for more := true; more; {
			more = false
			for _, tid := range proc.Threads(pid) {
				id := tracee.Tracee(tid)
				if t := e.traced(id); (t == nil || !t.followed) && e.seize(id) == nil {
					e.update(id, func(t *thread) { t.followed = true })
					more = true
				}
			}
		}
	})
}

// Yield has each thread of a process let go at its next stop, and brings that about.
func (w *worker) Yield(pid int) { w.engine.onMain(func() { w.engine.yield(pid) }) }

func (e *Engine) yield(pid int) {
	for old, since := range e.yielded {
		if time.Since(since) > yieldFor {
			delete(e.yielded, old)
		}
	}
	e.yielded[pid] = time.Now()
	for _, tid := range proc.Threads(pid) {
		if id := tracee.Tracee(tid); e.trapped == nil && e.amend(id, func(t *thread) { t.followed = false }) {
			_ = id.Interrupt()
		}
	}
}

// deliver lets a followed thread have a signal.
func (e *Engine) deliver(id tracee.Tracee, t *thread, stop tracee.Stop) {
	call, state := id.Interrupted()
	e.amend(id, func(t *thread) { t.overdue = false })
	switch {
	// Under the ptrace engine a task waits in a stop, which no signal breaks off.
	case state == tracee.Restartable && e.trapped == nil && call != t.waited && e.sup.Traps(call.Nr, &call.Args):
		e.stepper(id).Restart(stop.Signal())
		return
	case state == tracee.Returning && e.trapped == nil && call.Nr == unix.SYS_RT_SIGACTION && !t.overdue && e.putOff(id, stop.Signal()):
		return
	// The kernel drops an ignored signal at once, unless its target is traced.
	case state == tracee.Failed && call.WaitsForEver():
		id.RestartUnlessHandled()
	}
	_ = id.Resume(stop.Signal())
}

// putOff keeps a signal that came while we held a sigaction until the thread's next call. Bare, a handler all but never
// runs before its installer has stored the old one, and bash's for SIGINT then loops for ever.
func (e *Engine) putOff(id tracee.Tracee, sig unix.Signal) bool {
	mask, err := id.PutOff(sig)
	if err != nil {
		return false
	}
	e.update(id, func(t *thread) { t.mask = &mask })
	// It may make no call.
	time.AfterFunc(50*time.Millisecond, func() {
		e.onMain(func() {
			if t := e.traced(id); t != nil && t.mask == &mask {
				_ = id.Interrupt()
			}
		})
	})
	return true
}

// takeUp ends that at the thread's next stop.
func (e *Engine) takeUp(id tracee.Tracee, t *thread, stop tracee.Stop) {
	if t != nil && t.mask != nil {
		_ = id.SetMask(*t.mask)
		e.update(id, func(t *thread) { t.mask, t.overdue = nil, !stop.AtCall() })
	}
}
