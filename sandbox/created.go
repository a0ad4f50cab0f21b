package sandbox

import "sync"

// created remembers the file that each process made last. tar and npm go on to set its times, owner
// and mode, and three more events for each file would tell a reviewer nothing.
type created [32]struct {
	mu   sync.Mutex
	pid  int
	path string
}

func (c *created) note(pid int, path string) {
	last := &c[pid%len(c)]
	last.mu.Lock()
	defer last.mu.Unlock()
	last.pid, last.path = pid, path
}

func (c *created) is(pid int, path string) bool {
	last := &c[pid%len(c)]
	last.mu.Lock()
	defer last.mu.Unlock()
	return last.pid == pid && last.path == path
}
