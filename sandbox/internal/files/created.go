package files

import (
	"sync/atomic"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/resolve"
)

// created remembers the file that each process made last. tar and npm go on to set its times, owner
// and permissions, and three more events for each file would tell a reviewer nothing.
type created [32]atomic.Pointer[creation]

type creation struct {
	pid  int
	path string
	// inode is 0 where the kernel made the file.
	inode uint64
}

func (c *created) note(pid int, path string, fd int) {
	var st unix.Stat_t
	_ = unix.Fstat(fd, &st)
	c[pid%len(c)].Store(&creation{pid, path, st.Ino})
}

func (c *created) is(pid int, f *resolve.File) bool {
	last := c[pid%len(c)].Load()
	return last != nil && last.pid == pid && last.path == f.Path && (last.inode == 0 || last.inode == f.Stat.Ino)
}
