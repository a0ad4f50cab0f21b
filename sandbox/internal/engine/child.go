package engine

import (
	"time"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/tracee"
)

// begin tells the supervisor once that the child has exec'd, or died.
func (e *Engine) begin() {
	if !e.begun && e.child.Gone() {
		e.begun = true
		closeUp()
		e.sup.Started()
	}
}

// closeUp keeps the user's processes out of our memory.
func closeUp() { _ = unix.Prctl(unix.PR_SET_DUMPABLE, 0, 0, 0, 0) }

// changed takes note of a stop by job control, or an end.
func (e *Engine) changed(id tracee.Tracee, status unix.WaitStatus) {
	if int(id) != e.child.PID || e.ended {
		return
	}
	if e.begin(); status.Stopped() {
		e.sup.Stopped(status.StopSignal())
		return
	}
	lingering := unix.Waitid(unix.P_ALL, 0, new(unix.Siginfo), unix.WNOHANG|unix.WEXITED|unix.WNOWAIT|unix.WALL, nil) == nil
	if !lingering {
		e.settle()
	}
	e.ending.Lock()
	e.ended = true
	e.ending.Unlock()
	e.sup.Exited(status, lingering)
}

// settle gives the calls of tasks that are gone a moment to write their events.
func (e *Engine) settle() {
	for pause := 20 * time.Microsecond; e.busy.Load() > 0 && pause < time.Second; pause += pause / 2 {
		select {
		case f := <-e.requests:
			f()
		default:
			time.Sleep(pause)
		}
	}
}
