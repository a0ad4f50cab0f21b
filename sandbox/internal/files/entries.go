package files

import (
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/keep"
	"agentsh/policy"
	"agentsh/sandbox/internal/checkout"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/trap"
)

// pinNew pins the place for an entry that is yet to be made.
func (fs *Family) pinNew(c *trap.Call, p trap.Place, directory bool) (resolve.File, error) {
	f, err := c.PinEntry(p)
	switch fs.Checkouts.AsSeen(c, &f); {
	case err != nil:
		return f, err
	case f.Exists():
		err = unix.EEXIST
	case f.TooLong, !directory && strings.HasSuffix(f.Name, "/"):
		err = f.Absence()
	default:
		return f, nil
	}
	f.Close()
	return f, err
}

func (fs *Family) mkdir(c *trap.Call, p trap.Place, mode uint64) trap.Reply {
	f, err := fs.pinNew(c, p, true)
	if err != nil {
		return trap.Fail(err)
	}
	defer f.Close()
	r, req := fs.Judge.Path(c.Who, policy.OpMkdir, f.Path), changing(policy.OpMkdir, keep.Create, &f, nil)
	r = fs.Checkouts.Directory(c, policy.OpMkdir, f.Path, r)
	if err := fs.futile(c, r, req, adding(f.Dir)); err != nil {
		return trap.Fail(err)
	}
	return fs.change(c, r, req, func() error {
		return c.Task.Create(func() error {
			if fd := fs.spare(c, &f, unix.O_DIRECTORY|unix.O_CLOEXEC, uint32(mode)); fd >= 0 {
				return unix.Close(fd)
			}
			return unix.Mkdirat(f.Dir, f.Name, uint32(mode))
		})
	})
}

func (fs *Family) mknod(c *trap.Call, p trap.Place, mode, dev uint64) trap.Reply {
	op, kind := policy.OpMknod, uint32(mode)&unix.S_IFMT
	switch kind {
	case 0, unix.S_IFREG:
		op = policy.OpCreate
	case unix.S_IFCHR, unix.S_IFBLK, unix.S_IFIFO, unix.S_IFSOCK:
	case unix.S_IFDIR:
		return trap.Fail(unix.EPERM)
	default:
		return trap.Fail(unix.EINVAL)
	}
	f, err := fs.pinNew(c, p, false)
	if err != nil {
		return trap.Fail(err)
	}
	defer f.Close()
	r := fs.Judge.Path(c.Who, op, f.Path)
	if g := guard.Mknod(kind, uint64(uint32(dev))); g != guard.None {
		r = gate.Guarded(g)
	}
	req := changing(op, keep.Create, &f, nil)
	if err := fs.futile(c, r, req, makingNode(&f, kind, dev)); err != nil {
		return trap.Fail(err)
	}
	return fs.change(c, r, req, func() error {
		return c.Task.Create(func() error { return unix.Mknodat(f.Dir, f.Name, uint32(mode), int(uint32(dev))) })
	})
}

func (fs *Family) symlink(c *trap.Call, p trap.Place) trap.Reply {
	text, err := c.Path(c.Args[0])
	if err == nil && text == "" {
		err = unix.ENOENT
	}
	if err != nil {
		return trap.Fail(err)
	}
	f, err := fs.pinNew(c, p, false)
	if err != nil {
		return trap.Fail(err)
	}
	defer f.Close()
	r, req := fs.Judge.Path(c.Who, policy.OpSymlink, f.Path), changing(policy.OpSymlink, keep.Create, &f, nil)
	req.Event.NewPath, r = text, fs.Judge.Planted.Symlink(c.Who, f.Path, text, r)
	if reply, held := fs.Checkouts.Hold(c, checkout.Attempt{Op: policy.OpSymlink, File: &f, Ruling: r, Request: req}); held {
		return reply
	}
	if err := fs.futile(c, r, req, adding(f.Dir)); err != nil {
		return trap.Fail(err)
	}
	return fs.change(c, r, req, func() error {
		return c.Task.Do(func() error { return unix.Symlinkat(text, f.Dir, f.Name) })
	})
}

// isDots reports whether an entry is ".", ".." or the root, which the kernel never removes or renames.
func isDots(f *resolve.File) bool {
	name := strings.Trim(f.Name, "/")
	return name == "" || name == "." || name == ".."
}

func (fs *Family) unlink(c *trap.Call, p trap.Place, flags int) trap.Reply {
	if flags&^unix.AT_REMOVEDIR != 0 {
		return trap.Fail(unix.EINVAL)
	}
	f, err := c.PinEntry(p)
	if err != nil {
		return trap.Fail(err)
	}
	defer f.Close()
	remove := func() error { return c.Task.Do(func() error { return unix.Unlinkat(f.Dir, f.Name, flags) }) }
	op := policy.OpDelete
	if flags != 0 {
		op = policy.OpRmdir
	}
	switch fs.Checkouts.AsSeen(c, &f); {
	case isDots(&f):
		return trap.Fail(remove())
	case !f.Exists():
		return trap.Fail(f.Absence())
	}
	r := fs.Checkouts.Directory(c, op, f.Path, fs.Judge.Path(c.Who, op, f.Path))
	// Programs try one call and then the other. Only the one that could work is a decision.
	switch {
	case r.Verdict == policy.Allow:
	case op == policy.OpDelete && f.Is(unix.S_IFDIR):
		return trap.Fail(unix.EISDIR)
	case op == policy.OpRmdir && !f.Is(unix.S_IFDIR):
		return trap.Fail(unix.ENOTDIR)
	}
	req := changing(op, keep.Remove, &f, nil)
	if reply, held := fs.Checkouts.Hold(c, checkout.Attempt{Op: op, File: &f, Ruling: r, Request: req}); held {
		return reply
	}
	if err := fs.futile(c, r, req, removing(&f)); err != nil {
		return trap.Fail(err)
	}
	if op == policy.OpRmdir {
		return fs.change(c, r, req, fs.reclaimingDir(&f, remove))
	}
	return fs.change(c, r, req, fs.reclaiming(&f, remove))
}
