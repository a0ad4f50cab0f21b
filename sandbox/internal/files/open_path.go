package files

import (
	"errors"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/trap"
)

// openPath is openat2 with O_PATH. ADDFD cannot install such a descriptor, and the flags could change after a
// CONTINUE. So we look the path up under the resolve flags, and the task opens it with openat, which any task may.
func (fs *Family) openPath(c *trap.Call, p trap.Place, o OpenFlags, resolveFlags uint64) trap.Reply {
	name, err := c.Path(p.Addr)
	if err != nil {
		return trap.Fail(err)
	}
	how := resolve.How{Follow: !o.has(unix.O_NOFOLLOW), Resolve: resolveFlags}
	start, err := c.Paths.Start(p.Dir, name, how)
	if err != nil {
		return trap.Fail(c.Readable(err))
	}
	defer start.Close()
	f, err := c.Paths.Object(start, name, how)
	if err != nil {
		return trap.Fail(err)
	}
	defer f.Close()
	if o.has(unix.O_DIRECTORY) && !f.Is(unix.S_IFDIR) {
		return trap.Fail(unix.ENOTDIR)
	}
	if resolveFlags&unix.RESOLVE_IN_ROOT != 0 && start.Path == "" {
		root, err := c.Paths.Descriptor(p.Dir)
		if err != nil {
			return trap.Fail(err)
		}
		start.Path = root.Path
		root.Close()
	}
	if c.Borrow(func(call trap.Thread) (int, error) {
		open := func(addr uint64) (int, error) { return call(unix.SYS_OPENAT, uint64(p.Dir), addr, uint64(o), 0) }
		var fd int
		var err error
		if resolveFlags&unix.RESOLVE_IN_ROOT == 0 {
			fd, err = open(p.Addr)
		} else {
			// To openat the path would mean something else.
			fd, err = c.WithCopy(call, []byte("./"+strings.TrimPrefix(f.Path, start.Path)), open)
		}
		if err != nil || resolveFlags == 0 || isFile(c, fd, &f) {
			return fd, err
		}
		_, _ = call(unix.SYS_CLOSE, uint64(fd))
		// The kernel answers so too when a rename may have led it astray.
		return 0, unix.EAGAIN
	}) {
		return trap.Reply{Kind: trap.Sent}
	}
	return fs.openInstead(c, &f, o)
}

// isFile reports whether one of the task's descriptors is f.
func isFile(c *trap.Call, theirs int, f *resolve.File) bool {
	fd, err := c.Task.Pin(theirs)
	if err != nil {
		return false
	}
	defer unix.Close(fd)
	var st unix.Stat_t
	return unix.Fstat(fd, &st) == nil && resolve.IDOf(&st) == resolve.IDOf(&f.Stat) && resolve.SameMount(fd, f.FD)
}

// openInstead gives a task that cannot be traced a descriptor for reading, if it could have opened one without a word.
// Otherwise it gets ENOSYS, as on older kernels, and uses openat.
func (fs *Family) openInstead(c *trap.Call, f *resolve.File, o OpenFlags) trap.Reply {
	if _, r := fs.Judge.Open(c.Who, c.Paths, f, unix.O_RDONLY); r.Verdict != policy.Allow || !f.Is(unix.S_IFDIR) && !f.Is(unix.S_IFREG) {
		return trap.Fail(unix.ENOSYS)
	}
	reply := fs.openPinned(c, f, o&unix.O_CLOEXEC|unix.O_NONBLOCK, 0)
	if reply.Err != nil && !errors.Is(reply.Err, unix.EMFILE) {
		return trap.Fail(unix.ENOSYS)
	}
	return reply
}
