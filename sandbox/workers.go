package sandbox

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"agentsh/sandbox/internal/notify"
)

// workers is the user-notify engine. The kernel wakes every waiting receiver for each call, so
// while tasks take turns there is only one. Others join while calls overlap, or when one blocks.
type workers struct {
	supervisor *supervisor
	listener   notify.Listener
	// waiting counts the workers that receive, resting those that wait for a summons,
	// and busy the calls that are being answered.
	waiting, resting, busy atomic.Int32
	summons                chan struct{}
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

func (p *workers) start(s *supervisor, l notify.Listener) {
	p.supervisor, p.listener, p.summons, p.watcher.pool = s, l, make(chan struct{}), p
	p.summon()
}

// summon adds a receiver, unless one is waiting.
func (p *workers) summon() {
	if !p.waiting.CompareAndSwap(0, 1) {
		return
	}
	select {
	case p.summons <- struct{}{}:
	default:
		go p.work(p.supervisor.newWorker(p.listener))
	}
}

// crowd is called when calls overlap, and ahead of a long wait.
func (p *workers) crowd() {
	p.crowdedUntil.Store(p.calls.Load() + crowdedFor)
	p.summon()
}

// work never unlocks its thread, which has a umask of its own and ends with it.
func (p *workers) work(w *worker) {
	runtime.LockOSThread()
	defer w.task.Close()
	w.prepareThread()
	p.watcher.enrol(w)
	defer p.watcher.dismiss(w)
	for last := 0; w.receive() == nil; last = w.task.TID {
		p.waiting.Add(-1)
		n := p.calls.Add(1)
		if p.busy.Add(1) > 1 || last != 0 && last != w.task.TID && p.listener.Pending() {
			p.crowd()
		} else if n < p.crowdedUntil.Load() {
			p.summon()
		}
		p.place(w, n < p.crowdedUntil.Load())
		p.watcher.wake()
		w.answer()
		p.busy.Add(-1)
		if !p.rejoin(n < p.crowdedUntil.Load()) {
			return
		}
	}
}

// place stops waking tasks on the worker's CPU while it polls there, and while calls overlap, as that
// pulls parallel jobs onto one core.
func (p *workers) place(w *worker, crowded bool) {
	if crowded {
		w.pace.stop()
	} else if runtime.NumCPU() > 1 {
		w.pace.count(time.Now)
	}
	spread := crowded || w.pace.polling
	if p.spread.Load() == spread {
		return
	}
	p.spreading.Lock()
	defer p.spreading.Unlock()
	p.spread.Store(spread)
	_ = p.listener.WakeInPlace(!spread)
}

// rejoin returns when the worker is to receive again, or false if it is not needed.
func (p *workers) rejoin(crowded bool) bool {
	wanted := int32(1)
	if crowded {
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

// settle gives the calls of tasks that are gone a moment to write their events.
func (p *workers) settle() {
	for pause := 20 * time.Microsecond; p.busy.Load() > 0 && pause < time.Second; pause += pause / 2 {
		time.Sleep(pause)
	}
}
