package sandbox

import (
	"sync"
	"sync/atomic"
	"time"
)

// watcher looks after calls that take long. It sleeps while there are no calls at all.
type watcher struct {
	pool  *workers
	awake atomic.Bool

	mu      sync.Mutex
	workers map[*worker]bool
	timer   *time.Timer
	// seen is the number of calls at the last look.
	seen uint64
}

const watchInterval = 10 * time.Millisecond

func (p *watcher) enrol(w *worker) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.workers == nil {
		p.workers = map[*worker]bool{}
	}
	p.workers[w] = true
}

func (p *watcher) dismiss(w *worker) {
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.workers, w)
}

// wake is called once a call counts as busy.
func (p *watcher) wake() {
	if !p.awake.Load() {
		p.lookIn(watchInterval)
	}
}

func (p *watcher) lookIn(delay time.Duration) {
	if !p.awake.CompareAndSwap(false, true) {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.timer == nil {
		p.timer = time.AfterFunc(delay, p.watch)
	} else {
		p.timer.Reset(delay)
	}
}

func (p *watcher) watch() {
	p.mu.Lock()
	calls, blocked := p.pool.calls.Load(), 0
	stalled := calls == p.seen
	p.seen = calls
	for w := range p.workers {
		if w.lookAfter() {
			blocked++
		}
	}
	p.mu.Unlock()
	// A FIFO or a slow mount has caught the only receiver.
	if stalled && p.pool.waiting.Load() == 0 {
		p.pool.crowd()
	}
	if p.awake.Store(false); !stalled || p.pool.busy.Load() > 0 {
		p.lookIn(watchInterval + time.Duration(blocked)*time.Millisecond/2)
	}
}
