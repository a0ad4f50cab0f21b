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
	case !directory && strings.HasSuffix(f.Name, "/"):
		err = unix.ENOENT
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
		c.renaming.RLock()
		defer c.renaming.RUnlock()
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
		return fail(unix.ENOENT)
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

func (c *call) link(source, p place, flags int) reply {
	if flags&^(unix.AT_SYMLINK_FOLLOW|unix.AT_EMPTY_PATH) != 0 {
		return fail(unix.EINVAL)
	}
	if source.flags = flags & unix.AT_EMPTY_PATH; flags&unix.AT_SYMLINK_FOLLOW == 0 {
		source.flags |= unix.AT_SYMLINK_NOFOLLOW
	}
	from, err := c.object(source)
	if err != nil {
		return fail(err)
	}
	defer from.Close()
	to, err := c.newEntry(p, false)
	if err != nil {
		return fail(err)
	}
	defer to.Close()
	if from.Anonymous() {
		return fail(unix.EXDEV)
	}
	return c.change(c.judgeMove(policy.OpLink, &from, &to), policy.OpLink, from.Path, to.Path, func() error {
		// The link in /proc leads to the pinned file and no further, even if that is a symlink.
		dir, name := resolve.At(from.FD)
		return c.task.Do(func() error { return unix.Linkat(dir, name, to.Dir, to.Name, unix.AT_SYMLINK_FOLLOW) })
	})
}

func (c *call) rename(source, p place, flags int) reply {
	const known = unix.RENAME_NOREPLACE | unix.RENAME_EXCHANGE | unix.RENAME_WHITEOUT
	exchange := flags&unix.RENAME_EXCHANGE != 0
	if flags&^known != 0 || exchange && flags != unix.RENAME_EXCHANGE {
		return fail(unix.EINVAL)
	}
	from, err := c.entry(source)
	if err != nil {
		return fail(err)
	}
	defer from.Close()
	to, err := c.entry(p)
	if err != nil {
		return fail(err)
	}
	defer to.Close()
	move := func() error {
		return c.task.Do(func() error { return unix.Renameat2(from.Dir, from.Name, to.Dir, to.Name, uint(flags)) })
	}
	switch {
	case isDots(&from) || isDots(&to):
		return fail(move())
	case !resolve.SameMount(from.Dir, to.Dir):
		return fail(unix.EXDEV)
	case !from.Exists() || exchange && !to.Exists():
		return fail(unix.ENOENT)
	case to.Exists() && flags&unix.RENAME_NOREPLACE != 0:
		return fail(unix.EEXIST)
	}
	r := c.judgeMove(policy.OpRename, &from, &to)
	if exchange {
		r = r.stricter(c.judgeMove(policy.OpRename, &to, &from))
	}
	return c.change(r, policy.OpRename, from.Path, to.Path, func() error {
		// A rename takes a name, not a pinned file. A file judged as such must not have become a
		// directory, which needs a mkdir or a rename: they wait for this lock.
		c.renaming.Lock()
		defer c.renaming.Unlock()
		if from.BecameDirectory() || exchange && to.BecameDirectory() {
			return unix.EBUSY
		}
		err := move()
		if err == nil {
			c.hidden.moved(c, &from, &to)
		}
		return err
	})
}
