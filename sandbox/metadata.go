package sandbox

import (
	"path"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/task"
)

const syncFlags = unix.AT_STATX_FORCE_SYNC | unix.AT_STATX_DONT_SYNC

// examine judges and performs a call that only asks about a file, under intercept_metadata.
func (c *call) examine(p place, op policy.FileOp, act func(f *resolve.File) (int, error)) reply {
	var f resolve.File
	var name string
	var err error
	if p.addr == 0 && p.flags&unix.AT_EMPTY_PATH != 0 {
		f, err = c.paths.Descriptor(p.dir)
	} else {
		f, name, err = c.namedObject(p)
	}
	if err != nil {
		return fail(err)
	}
	defer f.Close()
	r := c.judgeFile(op, &f)
	// This is how the C library spells fstat, of a file that is open already.
	if name == "" && r.Verdict != policy.Allow && c.statusFlags(p.dir, &f)&unix.O_PATH == 0 {
		r = ruled{mode: policy.ModeDisabled}
	}
	logged, err := c.permit(r, op, f.Path, "", name == "" || !c.reads.Log)
	if err != nil {
		return fail(err)
	}
	if logged {
		c.record()
	}
	if !c.can.perform {
		return proceed
	}
	return result(act(&f))
}

// give writes a result into the task's memory.
func (c *call) give(addr uint64, data []byte) error {
	if err := c.valid(); err != nil {
		return err
	}
	return c.task.Write(addr, data)
}

func (c *call) stat(p place, out uint64) reply {
	p.flags &^= syncFlags
	return c.examine(p, policy.OpStat, func(f *resolve.File) (int, error) { return 0, c.give(out, task.BytesOf(&f.Stat)) })
}

func (c *call) statx() reply {
	sync := c.int(2) & syncFlags
	return c.examine(c.at(0, c.int(2)&^(sync|unix.AT_NO_AUTOMOUNT)), policy.OpStat, func(f *resolve.File) (int, error) {
		var st unix.Statx_t
		if err := unix.Statx(f.FD, "", unix.AT_EMPTY_PATH|sync, c.int(3), &st); err != nil {
			return 0, err
		}
		return 0, c.give(c.args[4], task.BytesOf(&st))
	})
}

func (c *call) access(p place, mode, flags int) reply {
	if mode&^(unix.R_OK|unix.W_OK|unix.X_OK) != 0 {
		return fail(unix.EINVAL)
	}
	// The real ids apply to looking the path up, too.
	if flags&unix.AT_EACCESS == 0 && c.task.UseRealIDs() {
		flags |= unix.AT_EACCESS
	}
	return c.examine(p, policy.OpAccess, func(f *resolve.File) (int, error) {
		return 0, c.task.Do(func() error { return unix.Faccessat2(f.FD, "", uint32(mode), flags|unix.AT_EMPTY_PATH) })
	})
}

func (c *call) readlink(p place, out uint64, size int) reply {
	if size <= 0 {
		return fail(unix.EINVAL)
	}
	if p.addr == 0 {
		return fail(unix.EFAULT)
	}
	p.flags = unix.AT_SYMLINK_NOFOLLOW | unix.AT_EMPTY_PATH
	return c.examine(p, policy.OpReadlink, func(f *resolve.File) (int, error) {
		if name, err := c.string(p.addr); !f.Is(unix.S_IFLNK) {
			if err == nil && name == "" {
				return 0, unix.ENOENT
			}
			return 0, unix.EINVAL
		}
		text, isSelf := c.paths.SelfText(f.FD, path.Base(f.Path))
		if !isSelf {
			do := c.task.Do
			if c.paths.InOwnProcess(f.FD, f.Path) {
				do = c.task.DoOwn
			}
			if err := do(func() (err error) { text, err = resolve.LinkText(f.FD, ""); return err }); err != nil {
				return 0, err
			}
		}
		text = text[:min(len(text), size)]
		return len(text), c.give(out, []byte(text))
	})
}
