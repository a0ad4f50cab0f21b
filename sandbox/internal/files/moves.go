package files

import (
	"errors"
	"path"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/keep"
	"agentsh/policy"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/trap"
)

// judgeMove asks the file rules and the socket rules about a rename or a hard link.
func (fs *Family) judgeMove(c *trap.Call, op policy.FileOp, from, to *resolve.File) gate.Ruling {
	return fs.Judge.Move(c.Who, op, from.Stat.Mode&unix.S_IFMT, from.Path, to.Path).Stricter(fs.Sockets.JudgeMove(c, from, to))
}

func (fs *Family) move(c *trap.Call, r gate.Ruling, op policy.FileOp, how keep.Op, from, to *resolve.File, act func() error) trap.Reply {
	if !r.Refuses() {
		// Programs answer that with a copy.
		if fs.exposes(from, to) {
			return trap.Fail(unix.EXDEV)
		}
		fs.Sockets.Follow(c, from, to)
	}
	req := changing(op, how, from, to)
	if err := fs.futile(c, r, req, moving(from, to)); err != nil {
		return trap.Fail(err)
	}
	return fs.change(c, r, req, func() error { return c.Task.Do(act) })
}

func (fs *Family) link(c *trap.Call, source, p trap.Place, flags int) trap.Reply {
	if flags&^(unix.AT_SYMLINK_FOLLOW|unix.AT_EMPTY_PATH) != 0 {
		return trap.Fail(unix.EINVAL)
	}
	if source.Flags = flags & unix.AT_EMPTY_PATH; flags&unix.AT_SYMLINK_FOLLOW == 0 {
		source.Flags |= unix.AT_SYMLINK_NOFOLLOW
	}
	from, _, err := c.Pin(source)
	if err != nil {
		return trap.Fail(err)
	}
	defer from.Close()
	to, err := fs.pinNew(c, p, false)
	if err != nil {
		return trap.Fail(err)
	}
	defer to.Close()
	if from.Anonymous() || !resolve.SameMount(from.FD, to.Dir) {
		// A directory that was removed takes no name, which the kernel finds first.
		if dir := (unix.Stat_t{}); unix.Fstat(to.Dir, &dir) == nil && dir.Nlink == 0 {
			return trap.Fail(unix.ENOENT)
		}
		return trap.Fail(unix.EXDEV)
	}
	r, _ := fs.Judge.Planted.Move(c.Who, policy.OpLink, &from, &to, fs.judgeMove(c, policy.OpLink, &from, &to))
	return fs.move(c, r, policy.OpLink, keep.Link, &from, &to, func() error {
		// The link in /proc leads to the pinned file and no further, even if that is a symlink.
		dir, name := resolve.At(from.FD)
		return unix.Linkat(dir, name, to.Dir, to.Name, unix.AT_SYMLINK_FOLLOW)
	})
}

func (fs *Family) rename(c *trap.Call, source, p trap.Place, flags int) trap.Reply {
	const known = unix.RENAME_NOREPLACE | unix.RENAME_EXCHANGE | unix.RENAME_WHITEOUT
	exchange := flags&unix.RENAME_EXCHANGE != 0
	if flags&^known != 0 || exchange && flags != unix.RENAME_EXCHANGE {
		return trap.Fail(unix.EINVAL)
	}
	from, err := c.PinEntry(source)
	if err != nil {
		return trap.Fail(err)
	}
	defer from.Close()
	to, err := c.PinEntry(p)
	if err != nil {
		return trap.Fail(err)
	}
	defer to.Close()
	act := func() error { return unix.Renameat2(from.Dir, from.Name, to.Dir, to.Name, uint(flags)) }
	switch {
	case isDots(&from) || isDots(&to):
		return trap.Fail(c.Task.Do(act))
	case !resolve.SameMount(from.Dir, to.Dir):
		return trap.Fail(unix.EXDEV)
	case !from.Exists():
		return trap.Fail(from.Absence())
	case to.TooLong, exchange && !to.Exists():
		return trap.Fail(to.Absence())
	case to.Exists() && flags&unix.RENAME_NOREPLACE != 0:
		return trap.Fail(unix.EEXIST)
	}
	r, how, stranded := fs.judgeMove(c, policy.OpRename, &from, &to), keep.Rename, ""
	r, replace := fs.Judge.Planted.Move(c.Who, policy.OpRename, &from, &to, r)
	if exchange && replace == nil {
		r, replace = fs.Judge.Planted.Move(c.Who, policy.OpRename, &to, &from, r)
	}
	switch {
	case replace != nil:
		act = func() error { return replace(uint(flags)) }
	case exchange:
		how = keep.Exchange
		r = r.Stricter(fs.judgeMove(c, policy.OpRename, &to, &from)).
			Stricter(fs.Judge.anyRename(c.Who, from.Path, to.Path)).Stricter(fs.Judge.anyRename(c.Who, to.Path, from.Path))
	case from.Is(unix.S_IFDIR):
		// With a slash the kernel takes only a directory.
		from.Name += "/"
	case fs.Judge.anyRename(c.Who, from.Path, to.Path).Refuses():
		act = func() (err error) {
			stranded, err = renameSameKind(&from, &to, uint(flags))
			return err
		}
	}
	if !exchange {
		act = fs.reclaiming(&to, act)
	}
	reply := fs.move(c, r, policy.OpRename, how, &from, &to, act)
	if stranded != "" {
		fs.Gate.Warn(c.Outlet, from.Path+" was made anew while its rename failed\nhint: outside agentsh, the old file is "+path.Join(path.Dir(from.Path), stranded))
	} else if reply.Err == nil && c.Performs() {
		fs.moved(c, &from, &to)
	}
	return reply
}

// renameSameKind renames an entry only if it is still of the kind that was judged. It looks at it
// under a name that no invocation lets a task use, since a lock would hold for this one alone.
// It returns that name if the entry is left there.
func renameSameKind(from, to *resolve.File, flags uint) (stranded string, err error) {
	staged := guard.StageName()
	if err := unix.Renameat2(from.Dir, from.Name, from.Dir, staged, flags&unix.RENAME_WHITEOUT); err != nil {
		return "", err
	}
	var now unix.Stat_t
	if err = unix.EBUSY; unix.Fstatat(from.Dir, staged, &now, unix.AT_SYMLINK_NOFOLLOW) == nil && from.Is(now.Mode&unix.S_IFMT) {
		err = unix.Renameat2(from.Dir, staged, to.Dir, to.Name, flags&^unix.RENAME_WHITEOUT)
	}
	// It is still there after a failure, and if both names were links to one file.
	if back := putBack(from.Dir, staged, from.Name); back != nil && !errors.Is(back, unix.ENOENT) {
		return staged, err
	}
	return "", err
}

// putBack renames staged to name, unless that has been taken meanwhile by more than our own whiteout.
func putBack(dir int, staged, name string) error {
	err := unix.Renameat2(dir, staged, dir, name, unix.RENAME_NOREPLACE)
	var st unix.Stat_t
	switch taken := unix.Fstatat(dir, name, &st, unix.AT_SYMLINK_NOFOLLOW) == nil; {
	// NFS does not know the flag.
	case errors.Is(err, unix.EINVAL) && !taken, err != nil && taken && st.Mode&unix.S_IFMT == unix.S_IFCHR && st.Rdev == 0:
		return unix.Renameat(dir, staged, dir, name)
	}
	return err
}
