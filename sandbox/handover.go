package sandbox

import (
	"sync"

	"golang.org/x/sys/unix"
)

// handovers hides the moment for which we still hold a file that its task has already closed. The
// task would see it as ETXTBSY from an exec, or as an flock that is still taken, so those wait for it.
type handovers [64]sync.Mutex

func (h *handovers) of(st *unix.Stat_t) *sync.Mutex { return &h[st.Ino%uint64(len(h))] }

// begin is called before a descriptor is given to a task. The result is unlocked once ours is closed.
func (h *handovers) begin(fd int) *sync.Mutex {
	var st unix.Stat_t
	_ = unix.Fstat(fd, &st)
	turn := h.of(&st)
	turn.Lock()
	return turn
}

// await returns when no earlier handover of the file is unfinished.
func (h *handovers) await(st *unix.Stat_t) {
	turn := h.of(st)
	turn.Lock()
	defer turn.Unlock()
}
