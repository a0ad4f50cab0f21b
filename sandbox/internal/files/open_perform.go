package files

import (
	"errors"
	"strconv"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/trap"
)

// performOpen opens a judged file as the task would have.
func (fs *Family) performOpen(c *trap.Call, f *resolve.File, o OpenFlags, mode uint32) (fd int, err error) {
	flags := int(o&^regularFlag) | unix.O_NOCTTY | unix.O_CLOEXEC
	existing := flags &^ (unix.O_CREAT | unix.O_NOFOLLOW)
	reopen := func() (err error) {
		fd, err = f.Reopen(existing, mode)
		return err
	}
	switch {
	case !f.Exists():
		err = c.Task.Create(func() (err error) {
			if fd = fs.spare(c, f, existing&^unix.O_EXCL, mode); fd < 0 {
				// O_EXCL follows no symlink, so this makes the very entry that was judged.
				fd, err = unix.Openat(f.Dir, f.Name, flags|unix.O_EXCL, mode)
			}
			return err
		})
		if errors.Is(err, unix.EEXIST) && !o.exclusive() {
			err = gate.ErrAgain
		}
	case o.has(tmpfileFlag):
		err = c.Task.Create(reopen)
	case f.Is(unix.S_IFCHR) && f.Stat.Rdev == guard.ControllingTerminal:
		return fs.openTerminal(c, existing)
	default:
		if f.Is(unix.S_IFIFO) {
			c.Caller.ExpectWait()
		}
		if o.writes() {
			fs.warnOfNestedMap(c, f)
		}
		do := c.Task.Do
		if c.Task.Differs() && c.Paths.InOwnProcess(f.FD, f.Path) {
			do = c.Task.DoOwn
		}
		if err = c.Caller.Interruptibly(func() error { return do(reopen) }); err == nil {
			fs.Judge.Guards.Terminals.Opened(f, fd)
		}
	}
	return fd, err
}

// openTerminal opens what /dev/tty means to the task.
func (fs *Family) openTerminal(c *trap.Call, flags int) (int, error) {
	theirs, err := proc.ReadStat(c.Task.TID)
	if err != nil || theirs.Terminal == 0 {
		return -1, unix.ENXIO
	}
	if ours, err := proc.ReadStat(fs.Judge.Session.PID); err == nil && ours.Terminal == theirs.Terminal {
		return unix.Open("/dev/tty", flags, 0)
	}
	if !guard.IsPty(&unix.Stat_t{Mode: unix.S_IFCHR, Rdev: theirs.Terminal}) {
		return -1, unix.ENXIO
	}
	return unix.Open("/dev/pts/"+strconv.Itoa(int(unix.Minor(theirs.Terminal))), flags, 0)
}

// handOver gives the task fd, which is f opened, and only then truncates it.
func (fs *Family) handOver(c *trap.Call, f *resolve.File, fd int, o OpenFlags, truncate bool) trap.Reply {
	if st := (unix.Stat_t{}); o.has(writeFlags) && !f.Is(unix.S_IFCHR) && unix.Fstat(fd, &st) == nil {
		defer fs.Handovers.Begin(&st)()
	}
	defer unix.Close(fd)
	theirs, err := c.Caller.Install(fd, o.has(unix.O_CLOEXEC), !truncate)
	switch {
	case err == nil && truncate:
		return trap.Return(theirs, c.Task.Do(func() error { return unix.Ftruncate(fd, 0) }))
	case err == nil:
		return trap.Reply{Kind: trap.Sent}
	case !f.Exists() && !errors.Is(err, unix.ENOENT) && !errors.Is(err, unix.ESRCH):
		_ = unix.Unlinkat(f.Dir, f.Name, 0)
	}
	return trap.Fail(err)
}
