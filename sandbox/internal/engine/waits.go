package engine

import (
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/trap"
	"agentsh/sandbox/spawn"
)

// wait is a call that we perform and that may block: opening a FIFO, or connecting.
type wait struct {
	active bool
	id     uint64
	tid    int
	looks  int
	// shared counts the looks in a row at which the process had a signal pending.
	shared int
	// abandoned is the answer, once the watcher has found a reason to break the call off.
	abandoned unix.Errno
}

// Interruptibly is needed since the task itself cannot notice a signal: it waits for our answer, and only death ends that.
func (w *worker) Interruptibly(act func() error) error {
	w.mu.Lock()
	w.wait = wait{active: true, id: w.request.ID, tid: int(w.request.TID)}
	w.mu.Unlock()
	for {
		err := act()
		w.mu.Lock()
		abandoned, interrupted := w.wait.abandoned, errors.Is(err, unix.EINTR)
		again := interrupted && abandoned == 0
		w.wait.active = again
		if w.mu.Unlock(); again {
			continue
		}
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
	b := &w.wait
	if !b.active {
		return false
	}
	// A call that has waited for long is looked at less often.
	if b.looks++; b.abandoned == 0 && (b.looks < 100 || b.looks%5 == 0 || b.shared > 0) {
		b.abandoned = b.reasonToEnd(w)
	}
	if b.abandoned != 0 {
		_ = unix.Tgkill(w.engine.main, w.thread, spawn.InterruptSignal)
	}
	return true
}

func (b *wait) reasonToEnd(w *worker) unix.Errno {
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
		return trap.ErrRestart
	// Any thread that could take the signal would have by now. The kernel prefers the leader.
	case b.shared > 1 && status.Int("Tgid") == b.tid:
		return trap.ErrRestart
	case b.shared > 2:
		return unix.EINTR
	}
	return 0
}

// watcher looks after calls that take long. It sleeps while there are no calls at all.
type watcher struct {
	awake   atomic.Bool
	workers sync.Map
	// seen is the number of calls at the last look.
	seen atomic.Uint64
}

const watchInterval = 10 * time.Millisecond

func (p *pool) watchSoon(delay time.Duration) {
	if !p.watcher.awake.Load() && p.watcher.awake.CompareAndSwap(false, true) {
		time.AfterFunc(delay, p.watch)
	}
}

func (p *pool) watch() {
	calls, blocked := p.calls.Load(), 0
	stalled := calls == p.watcher.seen.Swap(calls)
	for w := range p.watcher.workers.Range {
		if w.(*worker).lookAfter() {
			blocked++
		}
	}
	// A FIFO or a slow mount has caught the only receiver.
	if stalled && p.waiting.Load() == 0 {
		p.crowd()
	}
	if p.watcher.awake.Store(false); !stalled || p.engine.busy.Load() > 0 {
		p.watchSoon(watchInterval + time.Duration(blocked)*time.Millisecond/2)
	}
}
