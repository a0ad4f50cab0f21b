package sandbox

import (
	"errors"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/resolve"
)

// performOpen opens a judged file, and gives the task the descriptor. Its only error is errChanged.
func (c *call) performOpen(f *resolve.File, o opening, logged bool) (reply, error) {
	if err := c.valid(); err != nil {
		return fail(err), nil
	}
	// The kernel finds a descriptor before it touches the file. We learn of EMFILE only afterwards.
	access := o.flags & unix.O_ACCMODE
	truncateLater := o.has(unix.O_TRUNC) && (access == unix.O_WRONLY || access == unix.O_RDWR) && f.Is(unix.S_IFREG) && f.Stat.Size > 0
	if truncateLater {
		o.flags &^= unix.O_TRUNC
	}
	fd, err := c.openPinned(f, o)
	if errors.Is(err, errChanged) {
		return reply{}, err
	}
	// Once the task has its answer, the session may end.
	if logged {
		c.finish(err)
		if err == nil && !f.Exists() {
			c.created.note(c.task.PID(), f.Path)
		}
	}
	if err != nil {
		return fail(err), nil
	}
	if o.has(writeFlags) && !f.Is(unix.S_IFCHR) {
		defer c.handovers.begin(fd).Unlock()
	}
	defer unix.Close(fd)
	w := c.worker
	theirs, err := w.listener.Install(w.request.ID, fd, o.has(unix.O_CLOEXEC), !truncateLater)
	switch {
	case err != nil && !f.Exists() && !errors.Is(err, unix.ENOENT) && !errors.Is(err, unix.ESRCH):
		_ = unix.Unlinkat(f.Dir, f.Name, 0)
	case err == nil && truncateLater:
		err = c.task.Do(func() error { return unix.Ftruncate(fd, 0) })
		return result(theirs, err), nil
	case err == nil:
		return reply{kind: replySent}, nil
	}
	return fail(err), nil
}

// install makes a copy of fd the call's result, and closes ours.
func (c *call) install(fd int, cloexec bool) reply {
	defer unix.Close(fd)
	if _, err := c.worker.listener.Install(c.worker.request.ID, fd, cloexec, true); err != nil {
		return fail(err)
	}
	return reply{kind: replySent}
}

func (c *call) openPinned(f *resolve.File, o opening) (fd int, err error) {
	flags := o.flags | unix.O_NOCTTY | unix.O_CLOEXEC
	reopen := func() (err error) {
		fd, err = f.Reopen(flags&^(unix.O_CREAT|unix.O_NOFOLLOW), o.mode)
		return err
	}
	switch {
	case !f.Exists():
		// O_EXCL follows no symlink, so this makes the very entry that was judged.
		err = c.task.Create(func() (err error) {
			if c.hidden.supply(c, f, o.mode, false) {
				fd, err = unix.Openat(f.Dir, f.Name, flags&^unix.O_EXCL|unix.O_NOFOLLOW, o.mode)
			} else {
				fd, err = unix.Openat(f.Dir, f.Name, flags|unix.O_EXCL, o.mode)
			}
			return err
		})
		if errors.Is(err, unix.EEXIST) && !o.exclusive() {
			err = errChanged
		}
	case o.has(tmpfileFlag):
		err = c.task.Create(reopen)
	case f.Is(unix.S_IFCHR) && f.Stat.Rdev == controllingTerminal:
		return c.openTerminal(flags &^ (unix.O_CREAT | unix.O_NOFOLLOW))
	default:
		if f.Is(unix.S_IFIFO) {
			c.workers.crowd()
		}
		do := c.task.Do
		if c.task.Differs() && c.paths.InOwnProcess(f.FD, f.Path) {
			do = c.task.DoOwn
		}
		err = c.worker.blocking(func() error { return do(reopen) })
	}
	if err == nil && f.Is(unix.S_IFCHR) && f.Stat.Rdev == terminalMultiplexer {
		c.noteTerminal(fd)
	}
	return fd, err
}
