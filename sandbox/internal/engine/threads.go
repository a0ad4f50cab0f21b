package engine

import (
	"sync"
	"time"

	"agentsh/sandbox/internal/tracee"
	"agentsh/sandbox/internal/trap"
)

// thread is one that we trace.
type thread struct {
	// followed keeps it traced. Any other is let go at its next stop.
	followed bool
	// exec is its last call, if that was an exec that we allowed. process is then its process.
	exec    trap.Exec
	process int
	// waited is its last call, if that really waited or may do so. A signal breaks that off as it would bare.
	waited tracee.Call
	// mask is its own signal mask, while we have put a signal off.
	mask *uint64
	// overdue says that the signal was taken up before the thread made a call. Put off again, it might keep the thread from ever running.
	overdue bool
	// watching, if set, keeps it traced too, and stops it at every system call.
	watching *watching
}

// traced returns what we know of a thread, or nil. The lock covers the map and its threads.
func (e *Engine) traced(id tracee.Tracee) *thread {
	e.mu.Lock()
	defer e.mu.Unlock()
	if t := e.threads[id]; t != nil {
		return new(*t)
	}
	return nil
}

// update changes what we know of a thread that we trace.
func (e *Engine) update(id tracee.Tracee, change func(*thread)) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.threads[id] == nil {
		e.threads[id] = &thread{}
	}
	change(e.threads[id])
}

func (e *Engine) forget(id tracee.Tracee) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if t := e.threads[id]; t != nil {
		t.watching.end(e)
	}
	delete(e.threads, id)
}

// amend is update for a thread that we may not trace, and reports whether we do.
func (e *Engine) amend(id tracee.Tracee, change func(*thread)) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	t := e.threads[id]
	if t != nil {
		change(t)
	}
	return t != nil
}

// seize traces a thread, unless we do already. It runs on the main thread.
func (e *Engine) seize(id tracee.Tracee) error {
	if e.traced(id) != nil {
		return nil
	}
	err := id.Seize(0)
	if err == nil {
		e.update(id, func(*thread) {})
	}
	return err
}

// seizing runs f on the main thread, once no other thread of the caller's process is in an exec. To seize waits for
// such an exec, and that waits for us to see its traced siblings end.
func (w *worker) seizing(f func()) {
	for done, pause := false, time.Millisecond; !done; pause *= 2 {
		w.engine.onMain(func() {
			if done = pause > time.Second || !w.engine.inExec(w.call.PID); done {
				f()
			}
		})
		if !done {
			time.Sleep(pause)
		}
	}
}

func (e *Engine) inExec(pid int) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, t := range e.threads {
		if t.exec != nil && t.process == pid {
			return true
		}
	}
	return false
}

// jobStopped holds the threads that job control has stopped while we trace them, which /proc does not tell from other ptrace stops.
var jobStopped sync.Map

// JobStopped reports whether a process is one of those.
func JobStopped(pid int) bool {
	_, stopped := jobStopped.Load(tracee.Tracee(pid))
	return stopped
}
