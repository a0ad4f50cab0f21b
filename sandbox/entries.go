package sandbox

import (
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/resolve"
)

// newEntry pins the place for an entry that is yet to be made.
func (c *call) newEntry(p place, directory bool) (resolve.File, error) {
	f, err := c.entry(p)
	switch {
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

func (c *call) mkdir(p place, mode uint64) reply {
	f, err := c.newEntry(p, true)
	if err != nil {
		return fail(err)
	}
	defer f.Close()
	return c.change(c.judgePath(policy.OpMkdir, f.Path), policy.OpMkdir, f.Path, "", func() error {
		return c.task.Create(func() error {
			if c.hidden.supply(c, &f, uint32(mode), true) {
				return nil
			}
			return unix.Mkdirat(f.Dir, f.Name, uint32(mode))
		})
	})
}

func (c *call) mknod(p place, mode, dev uint64) reply {
	op, kind := policy.OpMknod, mode&unix.S_IFMT
	switch kind {
	case 0, unix.S_IFREG:
		op = policy.OpCreate
	case unix.S_IFCHR, unix.S_IFBLK, unix.S_IFIFO, unix.S_IFSOCK:
	case unix.S_IFDIR:
		return fail(unix.EPERM)
	default:
		return fail(unix.EINVAL)
	}
	f, err := c.newEntry(p, false)
	if err != nil {
		return fail(err)
	}
	defer f.Close()
	r := c.judgePath(op, f.Path)
	// A device is judged by its name in /dev, so it must not get another.
	if kind == unix.S_IFBLK || kind == unix.S_IFCHR && !harmlessDevice(uint64(uint32(dev))) {
		r = enforced(deviceGuard)
	}
	return c.change(r, op, f.Path, "", func() error {
		return c.task.Create(func() error { return unix.Mknodat(f.Dir, f.Name, uint32(mode), int(uint32(dev))) })
	})
}

func (c *call) symlink(textAddr uint64, p place) reply {
	text, err := c.string(textAddr)
	if err == nil && text == "" {
		err = unix.ENOENT
	}
	if err != nil {
		return fail(err)
	}
	f, err := c.newEntry(p, false)
	if err != nil {
		return fail(err)
	}
	defer f.Close()
	return c.change(c.judgePath(policy.OpSymlink, f.Path), policy.OpSymlink, f.Path, text, func() error {
		return c.task.Do(func() error { return unix.Symlinkat(text, f.Dir, f.Name) })
	})
}

// isDots reports whether an entry is ".", ".." or the root, which the kernel never removes or renames.
func isDots(f *resolve.File) bool {
	name := strings.Trim(f.Name, "/")
	return name == "" || name == "." || name == ".."
}

func (c *call) unlink(p place, flags int) reply {
	if flags&^unix.AT_REMOVEDIR != 0 {
		return fail(unix.EINVAL)
	}
	f, err := c.entry(p)
	if err != nil {
		return fail(err)
	}
	defer f.Close()
	remove := func() error { return c.task.Do(func() error { return unix.Unlinkat(f.Dir, f.Name, flags) }) }
	op := policy.OpDelete
	if flags != 0 {
		op = policy.OpRmdir
	}
	switch {
	case isDots(&f):
		return fail(remove())
	case !f.Exists():
		return fail(f.Absence())
	}
	r := c.judgePath(op, f.Path)
	// Programs try one call and then the other. Only the one that could work is a decision.
	switch {
	case r.Verdict == policy.Allow:
	case op == policy.OpDelete && f.Is(unix.S_IFDIR):
		return fail(unix.EISDIR)
	case op == policy.OpRmdir && !f.Is(unix.S_IFDIR):
		return fail(unix.ENOTDIR)
	}
	return c.change(r, op, f.Path, "", remove)
}
