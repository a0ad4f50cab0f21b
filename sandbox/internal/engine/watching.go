package engine

import (
	"errors"
	"runtime"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/tracee"
	"agentsh/sandbox/internal/trap"
)

// watching is a trap.Watcher at work.
type watching struct {
	trap.Watcher
	call  *trap.Call
	after func(*trap.Call, int64) int64
	// turn is taken while the watcher runs off the main thread.
	turn chan struct{}
}

// Watch needs Linux 5.19, before which the interrupt would cancel the call that is being answered.
func (w *worker) Watch(f trap.Watcher) (err error) {
	e, id := w.engine, tracee.Tracee(w.request.TID)
	if !e.traceable || !w.killable {
		return errors.ErrUnsupported
	}
	w.seizing(func() {
		if err = e.seize(id); err == nil {
			e.update(id, func(t *thread) {
				t.watching = &watching{Watcher: f, call: e.sup.NewCall(stopped{e}), turn: make(chan struct{}, 1)}
			})
			_ = id.Interrupt()
		}
	})
	return err
}

// watched handles any stop of such a thread but one by job control.
func (e *Engine) watched(id tracee.Tracee, t *thread, stop tracee.Stop) {
	switch {
	case stop.AtCall():
		e.atCall(id, t.watching)
	case stop.Event() == 0:
		// The interrupt brings it back to us before it runs an instruction.
		_ = id.Interrupt()
		e.deliver(id, t, stop)
	default:
		_ = id.ResumeToCall()
	}
}

// atCall shows a stop at a system call to the thread's watcher, and lets the thread go on.
func (e *Engine) atCall(id tracee.Tracee, f *watching) {
	call, err := id.Call()
	c, after := f.call, f.after
	switch f.after = nil; {
	case err != nil, call.Arch != filter.NativeArch:
	case !call.Entering && after != nil:
		was, _ := id.Result()
		e.aside(id, f, func() int64 { return after(c, was) }, func(now int64) {
			if now != was {
				_ = id.Skip(now)
			}
		})
		return
	case call.Entering && call.Nr == unix.SYS_EXIT_GROUP:
		c.Begin(int(id))
		e.aside(id, f, func() int64 { return int64(f.Exiting(c, int(int32(call.Args[0])))) }, func(status int64) {
			_ = id.SetArguments(uint64(status), call.Args[1])
		})
		return
	case call.Entering:
		c.Begin(int(id))
		c.Nr, c.Args = call.Nr, call.Args
		if f.after, err = f.Entering(c); err != nil {
			_ = id.Skip(-int64(trap.Fail(err).Errno()))
		}
	}
	_ = id.ResumeToCall()
}

// aside runs work on a thread that holds up nobody else. Then finish gets its result on the main thread.
func (e *Engine) aside(id tracee.Tracee, f *watching, work func() int64, finish func(int64)) {
	f.turn <- struct{}{}
	e.busy.Add(1)
	go func() {
		defer e.busy.Add(-1)
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		result := work()
		<-f.turn
		e.onMain(func() {
			if t := e.traced(id); t != nil && t.watching == f {
				finish(result)
				_ = id.ResumeToCall()
			}
		})
	}()
}

// end tells a watcher, if there is one, that its thread is gone.
func (f *watching) end(e *Engine) {
	if f == nil {
		return
	}
	e.busy.Add(1)
	go func() {
		defer e.busy.Add(-1)
		f.turn <- struct{}{}
		f.Ended()
		f.call.Task.Close()
	}()
}
