package sandbox

import (
	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/resolve"
)

// judgeMove is for a rename or a hard link.
func (c *call) judgeMove(op policy.FileOp, from, to *resolve.File) ruled {
	return c.judgeMoveOf(from.Stat.Mode&unix.S_IFMT, op, from, to).stricter(c.judgeSocketsIn(from, to))
}

// judgeMoveOf is the file rules' answer if from is of this kind.
func (c *call) judgeMoveOf(kind uint32, op policy.FileOp, from, to *resolve.File) ruled {
	guards := c.guarded()
	switch {
	case guards.Forbids(op, from.Path) || guards.Forbids(op, to.Path) || guard.Staged(from.Path) || guard.Staged(to.Path):
		return enforced(fileGuard)
	case c.settings.Files == policy.ModeDisabled:
		return ruled{mode: policy.ModeDisabled}
	}
	move := policy.MoveRequest{Subject: c.subject(), Op: op, From: from.Path, To: to.Path, Dir: kind == unix.S_IFDIR, Regular: kind == unix.S_IFREG}
	return ruled{c.Policy.JudgeMove(move), c.settings.Files}
}

// judgeAnyRename is the answer whatever from has become. A rename takes a name, not a pinned file.
func (c *call) judgeAnyRename(from, to *resolve.File) ruled {
	return c.judgeMoveOf(unix.S_IFDIR, policy.OpRename, from, to).stricter(c.judgeMoveOf(unix.S_IFLNK, policy.OpRename, from, to))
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
	if from.Anonymous() || !resolve.SameMount(from.FD, to.Dir) {
		return fail(unix.EXDEV)
	}
	r := c.judgeMove(policy.OpLink, &from, &to)
	c.followSocket(r, &from, &to)
	return c.change(r, policy.OpLink, from.Path, to.Path, func() error {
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
	case !from.Exists():
		return fail(from.Absence())
	case to.TooLong, exchange && !to.Exists():
		return fail(to.Absence())
	case to.Exists() && flags&unix.RENAME_NOREPLACE != 0:
		return fail(unix.EEXIST)
	}
	r := c.judgeMove(policy.OpRename, &from, &to)
	switch {
	case exchange:
		r = r.stricter(c.judgeMove(policy.OpRename, &to, &from)).stricter(c.judgeAnyRename(&from, &to)).stricter(c.judgeAnyRename(&to, &from))
	case from.Is(unix.S_IFDIR):
		// With a slash the kernel takes only a directory.
		from.Name += "/"
	case c.judgeAnyRename(&from, &to).refuses():
		move = func() error { return c.task.Do(func() error { return renameSameKind(&from, &to, uint(flags)) }) }
	}
	c.followSocket(r, &from, &to)
	return c.change(r, policy.OpRename, from.Path, to.Path, func() error {
		err := move()
		if err == nil {
			c.hidden.moved(c, &from, &to)
		}
		return err
	})
}

// renameSameKind renames an entry only if it is still of the kind that was judged. It looks at it
// under a name that no invocation lets a task use, since a lock would hold for this one alone.
func renameSameKind(from, to *resolve.File, flags uint) error {
	staged := guard.StagePrefix + randomName()
	if err := unix.Renameat2(from.Dir, from.Name, from.Dir, staged, flags&unix.RENAME_WHITEOUT); err != nil {
		return err
	}
	// It is still there after a failure, and if both names were links to one file.
	defer func() { _ = unix.Renameat(from.Dir, staged, from.Dir, from.Name) }()
	var now unix.Stat_t
	if unix.Fstatat(from.Dir, staged, &now, unix.AT_SYMLINK_NOFOLLOW) != nil || !from.Is(now.Mode&unix.S_IFMT) {
		return unix.EBUSY
	}
	return unix.Renameat2(from.Dir, staged, to.Dir, to.Name, flags&^unix.RENAME_WHITEOUT)
}
