package engine

import (
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/notify"
)

// pool is the threads that receive. The kernel wakes every waiting receiver for each call, so
// while tasks take turns there is only one. Others join while calls overlap, or when one blocks.
type pool struct {
	engine   *Engine
	listener notify.Listener
	receive  func(*notify.Request) error
	killable bool
	// waiting counts the workers that receive, and resting those that wait for a summons.
	waiting, resting atomic.Int32
	summons          chan struct{}
	// calls counts. Up to crowdedUntil, a receiver is always kept waiting.
	calls, crowdedUntil atomic.Uint64
	watcher             watcher
	// spread is set while the scheduler places the tasks that we wake. It changes under spreading.
	spread    atomic.Bool
	spreading sync.Mutex
}

const (
	// crowdedFor is the number of calls after which an overlap is forgotten.
	crowdedFor = 32
	maxResting = 8
)

// summon adds a receiver, unless one is waiting.
func (p *pool) summon() {
	if !p.waiting.CompareAndSwap(0, 1) {
		return
	}
	select {
	case p.summons <- struct{}{}:
	default:
		go p.work(p.newWorker())
	}
}

// crowd is called when calls overlap, and ahead of a long wait.
func (p *pool) crowd() {
	p.crowdedUntil.Store(p.calls.Load() + crowdedFor)
	p.summon()
}

func (p *pool) crowded() bool { return p.calls.Load() < p.crowdedUntil.Load() }

// work never unlocks its thread, which has a umask of its own and ends with it.
func (p *pool) work(w *worker) {
	runtime.LockOSThread()
	defer w.call.Task.Close()
	w.prepareThread()
	p.watcher.workers.Store(w, true)
	defer p.watcher.workers.Delete(w)
	for last := uint32(0); ; last = w.request.TID {
		if err := w.receive(); err != nil {
			p.giveUp(err)
			return
		}
		p.waiting.Add(-1)
		p.calls.Add(1)
		if p.engine.busy.Add(1) > 1 || last != 0 && last != w.request.TID && p.listener.Pending() {
			p.crowd()
		} else if p.crowded() {
			p.summon()
		}
		p.place(p.crowded())
		p.watchSoon(watchInterval)
		w.answer()
		p.engine.busy.Add(-1)
		if !p.rejoin() {
			return
		}
	}
}

// giveUp closes the listener after an error from receiving, so that trapped calls fail and do not wait for ever.
// Its number is kept from meaning another file.
func (p *pool) giveUp(err error) {
	if p.listener.Unused() {
		return
	}
	p.engine.sup.Warn("calls can no longer be received, so each that needs a decision fails: " + err.Error() + "\nhint: start agentsh again")
	if null, err := unix.Open("/", unix.O_PATH|unix.O_CLOEXEC, 0); err != nil || unix.Dup3(null, int(p.listener), unix.O_CLOEXEC) != nil {
		unix.Close(int(p.listener))
	}
}

// place stops waking tasks on the worker's CPU while calls overlap, as that pulls parallel jobs onto one core.
func (p *pool) place(spread bool) {
	if p.spread.Load() == spread {
		return
	}
	p.spreading.Lock()
	defer p.spreading.Unlock()
	p.spread.Store(spread)
	_ = p.listener.WakeInPlace(!spread)
}

// rejoin returns when the worker is to receive again, or false if it is not needed.
func (p *pool) rejoin() bool {
	wanted := int32(1)
	if p.crowded() {
		wanted = int32(min(max(runtime.NumCPU()/2, 2), 4))
	}
	for n := p.waiting.Load(); n < wanted; n = p.waiting.Load() {
		if p.waiting.CompareAndSwap(n, n+1) {
			return true
		}
	}
	defer p.resting.Add(-1)
	if p.resting.Add(1) > maxResting {
		return false
	}
	<-p.summons
	return true
}
