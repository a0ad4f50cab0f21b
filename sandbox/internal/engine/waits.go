package engine

import (
	"errors"
	"slices"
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
	if b.looks++; b.abandoned == 0 && (b.looks < 100 || b.looks%5 == 0) {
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
	// The thread sleeps interruptibly until a signal or a stop is meant for it, and from then on only killably.
	// So its state shows just when the bare call would have ended, whichever thread the kernel chose.
	if err != nil || status.State() != 'D' {
		return 0
	}
	pending := (status.Set("SigPnd")|status.Set("ShdPnd"))&^status.Set("SigBlk") != 0
	stopped := func(tid int) bool {
		st, _ := proc.ReadStat(tid)
		return st.Stopped
	}
	if pending || status.Int("TracerPid") != 0 || slices.ContainsFunc(proc.Threads(status.Int("Tgid")), stopped) {
		return trap.ErrRestart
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
