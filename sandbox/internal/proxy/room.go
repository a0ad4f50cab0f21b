package proxy

import (
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
)

// room keeps the proxy to its share of the descriptors, so that trapped calls always find one.
type room struct {
	places chan struct{}
	mu     sync.Mutex
	conns  map[*conn]bool
}

// perConn is the client's socket, and either the server's or the two of a name's lookup.
const perConn = 3

func newRoom() *room {
	// The runtime has raised the soft limit to the hard one.
	limit := unix.Rlimit{Cur: 1024}
	_ = unix.Getrlimit(unix.RLIMIT_NOFILE, &limit)
	all := int(min(limit.Cur, 1<<16))
	kept := max(all/4, min(all*3/4, 256))
	return &room{places: make(chan struct{}, max(1, (all-kept)/perConn)), conns: map[*conn]bool{}}
}

// enter waits for a place, and meanwhile takes back those that are of no use to their holders.
func (r *room) enter(c *conn) {
	for {
		select {
		case r.places <- struct{}{}:
			r.mu.Lock()
			defer r.mu.Unlock()
			r.conns[c] = true
			return
		case <-time.After(100 * time.Millisecond):
			r.sweep()
		}
	}
}

func (r *room) leave(c *conn) {
	r.mu.Lock()
	delete(r.conns, c)
	r.mu.Unlock()
	<-r.places
}

func (r *room) sweep() {
	r.mu.Lock()
	conns := slices.Collect(maps.Keys(r.conns))
	r.mu.Unlock()
	for _, c := range conns {
		if since := c.idleSince.Load(); since != nil && time.Since(*since) > 2*time.Second || c.awaitsServer.Load() && c.Gone() {
			c.cancel()
		}
	}
}

// activity is what the room knows of a connection.
type activity struct {
	// idleSince is set between requests.
	idleSince atomic.Pointer[time.Time]
	// awaitsServer says that nothing of the client's is on its way, and so is set once the client may have left.
	awaitsServer atomic.Bool
}

func (a *activity) setIdle(idle bool) {
	if idle {
		a.idleSince.Store(new(time.Now()))
	} else {
		a.idleSince.Store(nil)
	}
}
