package trap

import (
	"sync"

	"golang.org/x/sys/unix"
)

// Handovers hides the moment for which we still hold a file that its task has already closed. The
// task would see it as ETXTBSY from an exec, or as an flock that is still taken, so those wait for it.
type Handovers [64]sync.Mutex

// Begin is called before a descriptor of the file is given to a task, and end once ours is closed.
func (h *Handovers) Begin(st *unix.Stat_t) (end func()) {
	turn := &h[st.Ino%uint64(len(h))]
	turn.Lock()
	return turn.Unlock
}

// Await returns when no earlier handover of the file is unfinished.
func (h *Handovers) Await(st *unix.Stat_t) { h.Begin(st)() }

// Hand makes a copy of fd the call's result, and closes ours.
func (c *Call) Hand(fd int, cloexec bool) Reply {
	defer unix.Close(fd)
	if _, err := c.Caller.Install(fd, cloexec, true); err != nil {
		return Fail(err)
	}
	return Reply{Kind: Sent}
}
