package shell

import (
	"golang.org/x/sys/unix"

	"agentsh/shell/internal/front"
)

// forwardSignals gives the program what the caller sends to the front.
func (v *invocation) forwardSignals() {
	for {
		sig, group := front.NextSignal()
		if sig == 0 {
			// Only SIGKILL ends the front early, and it may have been meant for the whole group.
			v.log.Unbuffer()
			v.forward(unix.SIGKILL, true)
			v.forward(unix.SIGKILL, false)
			return
		}
		// A caller that sends this to all its descendants follows it with SIGKILL.
		if sig == unix.SIGTERM {
			v.log.Unbuffer()
		}
		v.forward(sig, group)
	}
}

func (v *invocation) forward(sig unix.Signal, group bool) {
	v.mu.Lock()
	defer v.mu.Unlock()
	target, t := v.pid, v.terminal
	switch {
	case target == 0:
		return
	case t == nil && group:
		// The program has it already, unless it has made a group of its own. If the front leads
		// the caller's group, then without us that would have been the same one.
		if own, _ := unix.Getpgid(target); own != target || v.callerGroup != front.PID() {
			return
		}
		target = -target
	case t == nil:
	case sig == unix.SIGCONT:
		t.Resume()
		target = -target
	case sig == unix.SIGWINCH:
		if t.Resize() {
			return
		}
		target = -t.Foreground()
	case group:
		target = -target
	}
	_ = unix.Kill(target, sig)
}

// Stopped makes the front stop as the program has, unless that only wants the keyboard.
func (v *invocation) Stopped(sig unix.Signal) {
	t := v.terminal
	if t == nil {
		front.Stop(sig, false)
		return
	}
	forKeyboard := sig == unix.SIGTTIN || sig == unix.SIGTTOU
	if forKeyboard && t.Take() {
		v.forward(unix.SIGCONT, true)
		return
	}
	// The caller's terminal would have stopped the whole job.
	front.Stop(sig, t.Suspend() && sig == unix.SIGTSTP || forKeyboard)
}

// leaveTerminal sends the signals that the caller's terminal would have.
func (v *invocation) leaveTerminal(pid int, status unix.WaitStatus, lingering bool) {
	if session, _ := unix.Getsid(front.PID()); lingering && session == front.PID() {
		_ = unix.Kill(-v.terminal.Foreground(), unix.SIGHUP)
		_ = unix.Kill(-pid, unix.SIGCONT)
	}
	// A script that runs us stops at Ctrl-C only if it gets the signal too.
	if status.Signaled() && v.terminal.Typed(status.Signal()) {
		v.terminal.Close()
		_ = unix.Kill(-v.callerGroup, status.Signal())
	}
}

// leaveCallerGroup lets us outlive a signal to the caller's group, in which the program stays.
// We leave its session too, unless we need that to open /dev/tty for the program.
func leaveCallerGroup() {
	if fd, err := unix.Open("/dev/tty", unix.O_RDONLY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0); err == nil {
		unix.Close(fd)
		_ = unix.Setpgid(0, 0)
	} else {
		_, _ = unix.Setsid()
	}
}
