package files

import (
	"path"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/task"
	"agentsh/sandbox/internal/trap"
)

const syncFlags = unix.AT_STATX_FORCE_SYNC | unix.AT_STATX_DONT_SYNC

// examine judges and performs a call that only asks about a file, under intercept_metadata.
func (fs *Family) examine(c *trap.Call, p trap.Place, op policy.FileOp, act func(f *resolve.File) (int, error)) trap.Reply {
	var f resolve.File
	var name string
	var err error
	if p.Addr == 0 && p.Flags&unix.AT_EMPTY_PATH != 0 {
		f, err = c.Paths.Descriptor(p.Dir)
	} else {
		f, name, err = c.Pin(p)
	}
	if err != nil {
		return trap.Fail(err)
	}
	defer f.Close()
	r := fs.Judge.file(c.Who, op, &f)
	// This is how the C library spells fstat, of a file that is open already.
	if name == "" && r.Verdict != policy.Allow && c.Paths.StatusFlags(p.Dir, &f)&unix.O_PATH == 0 {
		r = gate.Unjudged()
	}
	req := request(op, f.Path)
	req.Routine = name == "" || !fs.Judge.Session.Policy().Reads().Log
	if err := fs.Gate.Do(c.Who, r, req, nil); err != nil || !c.Performs() {
		return trap.ContinueUnless(err)
	}
	return trap.Return(act(&f))
}

// give writes a result into the task's memory.
func give(c *trap.Call, addr uint64, data []byte) error {
	if err := c.Valid(); err != nil {
		return err
	}
	return c.Task.Write(addr, data)
}

func (fs *Family) stat(c *trap.Call, p trap.Place, out uint64) trap.Reply {
	p.Flags &^= syncFlags
	return fs.examine(c, p, policy.OpStat, func(f *resolve.File) (int, error) { return 0, give(c, out, task.BytesOf(&f.Stat)) })
}

func (fs *Family) statx(c *trap.Call) trap.Reply {
	sync := c.Int(2) & syncFlags
	return fs.examine(c, c.At(0, c.Int(2)&^(sync|unix.AT_NO_AUTOMOUNT)), policy.OpStat, func(f *resolve.File) (int, error) {
		var st unix.Statx_t
		if err := unix.Statx(f.FD, "", unix.AT_EMPTY_PATH|sync, c.Int(3), &st); err != nil {
			return 0, err
		}
		return 0, give(c, c.Args[4], task.BytesOf(&st))
	})
}

func (fs *Family) access(c *trap.Call, p trap.Place, mode, flags int) trap.Reply {
	if mode&^(unix.R_OK|unix.W_OK|unix.X_OK) != 0 {
		return trap.Fail(unix.EINVAL)
	}
	// The real ids apply to looking the path up, too.
	if flags&unix.AT_EACCESS == 0 && c.Task.UseRealIDs() {
		flags |= unix.AT_EACCESS
	}
	return fs.examine(c, p, policy.OpAccess, func(f *resolve.File) (int, error) {
		return 0, c.Task.Do(func() error { return unix.Faccessat2(f.FD, "", uint32(mode), flags|unix.AT_EMPTY_PATH) })
	})
}

func (fs *Family) readlink(c *trap.Call, p trap.Place, out uint64, size int) trap.Reply {
	if size <= 0 {
		return trap.Fail(unix.EINVAL)
	}
	if p.Addr == 0 {
		return trap.Fail(unix.EFAULT)
	}
	p.Flags = unix.AT_SYMLINK_NOFOLLOW | unix.AT_EMPTY_PATH
	return fs.examine(c, p, policy.OpReadlink, func(f *resolve.File) (int, error) {
		if name, err := c.Path(p.Addr); !f.Is(unix.S_IFLNK) {
			if err == nil && name == "" {
				return 0, unix.ENOENT
			}
			return 0, unix.EINVAL
		}
		text, isSelf := c.Paths.SelfText(f.FD, path.Base(f.Path))
		if !isSelf {
			do := c.Task.Do
			if c.Paths.InOwnProcess(f.FD, f.Path) {
				do = c.Task.DoOwn
			}
			if err := do(func() (err error) { text, err = resolve.LinkText(f.FD, ""); return err }); err != nil {
				return 0, err
			}
		}
		text = text[:min(len(text), size)]
		return len(text), give(c, out, []byte(text))
	})
}
