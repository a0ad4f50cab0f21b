package sandbox

import (
	"errors"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/spawn"
)

// errRestart is ERESTARTSYS: the kernel runs the task's handler, and then restarts the call or
// returns EINTR as the handler asks. Without a pending signal the task would see the number.
const errRestart = unix.Errno(512)

// blockedCall is a call that we perform and that may wait: opening a FIFO, or connecting.
type blockedCall struct {
	id    uint64
	tid   int
	looks int
	// shared counts the looks in a row at which the process had a signal pending.
	shared int
}

// blocking runs act, and breaks it off if the task dies or has a signal to handle. The task itself
// cannot notice one: it waits for our answer, and only death ends that.
func (w *worker) blocking(act func() error) error {
	w.mu.Lock()
	w.slot = blockedCall{id: w.request.ID, tid: w.task.TID}
	w.blocked, w.abandoned = &w.slot, 0
	w.mu.Unlock()
	for {
		err := act()
		w.mu.Lock()
		abandoned, interrupted := w.abandoned, err == unix.EINTR //nolint:errorlint // a bare errno, on the hot path
		if interrupted && abandoned == 0 {
			w.mu.Unlock()
			continue
		}
		w.blocked = nil
		w.mu.Unlock()
		if abandoned != 0 {
			// Any system call takes delivery of an interrupt that came too late.
			unix.Gettid()
		}
		if interrupted {
			return abandoned
		}
		return err
	}
}

// lookAfter interrupts the worker's call if its task has no more use for it, and reports whether there is one.
func (w *worker) lookAfter() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	b := w.blocked
	if b == nil {
		return false
	}
	// A call that has waited for long is looked at less often.
	if b.looks++; w.abandoned == 0 && (b.looks < 100 || b.looks%5 == 0 || b.shared > 0) {
		w.abandoned = b.reasonToEnd(w)
	}
	if w.abandoned != 0 {
		_ = unix.Tgkill(w.pid, w.thread, spawn.InterruptSignal)
	}
	return true
}

func (b *blockedCall) reasonToEnd(w *worker) unix.Errno {
	status, err := proc.ReadStatus(b.tid)
	if errors.Is(w.listener.Valid(b.id), unix.ENOENT) {
		return unix.EINTR
	}
	if err != nil {
		return 0
	}
	open := ^status.Set("SigBlk")
	if b.shared++; status.Set("ShdPnd")&open == 0 {
		b.shared = 0
	}
	switch {
	case status.Set("SigPnd")&open != 0, b.shared > 0 && status.Int("Threads") == 1:
		return errRestart
	// Any thread that could take the signal would have by now. The kernel prefers the leader.
	case b.shared > 1 && status.Int("Tgid") == b.tid:
		return errRestart
	case b.shared > 2:
		return unix.EINTR
	}
	return 0
}
