package engine

import (
	"errors"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/tracee"
	"agentsh/sandbox/internal/trap"
	"agentsh/sandbox/spawn"
)

// tracer is the main thread's part. The kernel gives orphans to that thread, and lets only the thread that
// seized a task steer it. So it alone waits, for children and tracees alike, and does what others ask of it.
type tracer struct {
	main     int
	requests chan func()
	// arrival is the Call with which new programs are looked at.
	arrival *trap.Call
	// trapped handles a stop at the filter, under the ptrace engine.
	trapped      func(id tracee.Tracee, atOnce bool)
	begun, ended bool
	// yielded says when a process was last left to a debugger.
	yielded map[int]time.Time

	mu      sync.Mutex
	threads map[tracee.Tracee]*thread
}

// Run lets the child exec, and returns when it and all that it started are gone.
func (e *Engine) Run() {
	interrupt := unix.Sigset_t{Val: [16]uint64{1 << (spawn.InterruptSignal - 1)}}
	_ = unix.PthreadSigmask(unix.SIG_UNBLOCK, &interrupt, nil)
	if e.start(); !e.traceable {
		e.child.WaitGone()
	}
	for {
		e.begin()
		for len(e.requests) > 0 {
			(<-e.requests)()
		}
		if id, stop, err := e.next(); err == nil {
			e.handle(id, stop)
		} else if !errors.Is(err, unix.EINTR) {
			e.settle()
			return
		} else if len(e.requests) == 0 {
			for _, pid := range e.sup.AskedToYield() {
				e.yield(pid)
			}
		}
	}
}

// next waits for the next stop or end. The wait itself hands a traced process on to its parent.
func (e *Engine) next() (tracee.Tracee, tracee.Stop, error) {
	if e.sup.Peeks() {
		if exited, err := tracee.Peek(); errors.Is(err, unix.EINTR) {
			return 0, 0, err
		} else if exited {
			e.sup.Ending()
		}
	}
	return tracee.Wait(-1)
}

// onMain runs f on the main thread.
func (e *Engine) onMain(f func()) {
	if unix.Gettid() == e.main {
		f()
		return
	}
	done := make(chan struct{})
	e.requests <- func() { f(); close(done) }
	// A signal that comes just before the main thread's wait is lost on it.
	for pause := 250 * time.Microsecond; ; pause = min(2*pause, 50*time.Millisecond) {
		_ = unix.Tgkill(e.main, e.main, spawn.InterruptSignal)
		select {
		case <-done:
			return
		case <-time.After(pause):
		}
	}
}

func (e *Engine) handle(id tracee.Tracee, stop tracee.Stop) {
	status, t := unix.WaitStatus(stop), e.traced(id)
	jobStopped.Delete(id)
	e.takeUp(id, t, stop)
	switch event := stop.Event(); {
	case stop.Ended(), t == nil && event == 0:
		if e.forget(id); t != nil {
			e.sup.Ended(int(id), status)
		}
		e.changed(id, status)
	case event == unix.PTRACE_EVENT_EXEC:
		e.arrive(id)
	case t == nil:
		// The kernel has attached the child of a thread that we follow.
		e.update(id, func(t *thread) { t.followed = true })
		e.handle(id, stop)
	case t.watching != nil && (event != unix.PTRACE_EVENT_STOP || status.StopSignal() == unix.SIGTRAP):
		e.watched(id, t, stop)
	case !t.followed && t.watching == nil:
		e.release(id, stop.Signal())
	case event == unix.PTRACE_EVENT_SECCOMP:
		e.trapped(id, false)
	case event == unix.PTRACE_EVENT_STOP && status.StopSignal() != unix.SIGTRAP:
		_ = id.Listen()
		jobStopped.Store(id, true)
		e.changed(id, status&0xffff)
	case event == 0 && !stop.AtCall():
		e.deliver(id, t, stop)
	default:
		_ = id.Resume(0)
	}
}

// release lets a stopped thread go. One that was killed cannot be, and its end is still to come.
func (e *Engine) release(id tracee.Tracee, sig unix.Signal) {
	e.forget(id)
	_ = id.Detach(sig)
}

// arrive handles the stop after an exec.
func (e *Engine) arrive(id tracee.Tracee) {
	// Until its exec the child shared the flag that keeps the user's processes out of our memory.
	if !e.begun {
		closeUp()
	}
	former, killed := id.Message()
	t := e.traced(tracee.Tracee(former))
	e.forget(tracee.Tracee(former))
	e.update(id, func(t *thread) { *t = thread{} })
	if e.arrival == nil {
		e.arrival = e.sup.NewCall(stopped{e})
	}
	e.arrival.Begin(int(id))
	judged := t != nil && t.exec != nil
	if !judged && killed == nil {
		e.sup.Warn("a program was killed: another listener let its exec pass unjudged")
	}
	allowed := judged && t.exec.Arrive(e.arrival, e.stepper(id))
	switch {
	// It has ended on the way, and its number may be another's.
	case e.traced(id) == nil:
	case !allowed:
		_ = unix.Kill(int(id), unix.SIGKILL)
	case e.trapped != nil || e.sup.Awaits(int(id)):
		e.update(id, func(t *thread) { t.followed = true })
		_ = id.Resume(0)
	default:
		e.release(id, 0)
	}
}

func (e *Engine) stepper(id tracee.Tracee) tracee.Stepper {
	return tracee.Stepper{Tracee: id, Wait: func() (tracee.Stop, error) { return e.await(id) }}
}

// await waits for the next stop of a thread that is being stepped. The others wait meanwhile.
func (e *Engine) await(id tracee.Tracee) (tracee.Stop, error) {
	for {
		switch _, stop, err := tracee.Wait(id); {
		case errors.Is(err, unix.EINTR):
		case err == nil && stop.Ended():
			e.handle(id, stop)
			return stop, nil
		case err == nil && stop.Event() == unix.PTRACE_EVENT_SECCOMP:
			e.trapped(id, true)
			return stop, nil
		default:
			return stop, err
		}
	}
}
