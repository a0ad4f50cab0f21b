package task

import (
	"errors"
	"strconv"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
)

// Dup returns a copy of one of the task's descriptors: the same open file, not a new one.
func (t *Task) Dup(fd int) (int, error) {
	if t.pid != 0 {
		if own, err := unix.PidfdGetfd(t.pidfd, fd, 0); err == nil || t.checked {
			t.checked = true
			return own, err
		}
	}
	t.Serial()
	if t.pidfd < 0 {
		return -1, unix.ESRCH
	}
	return unix.PidfdGetfd(t.pidfd, fd, 0)
}

// Pin returns a descriptor for the file behind one of the task's, or behind AT_FDCWD.
func (t *Task) Pin(fd int) (int, error) {
	switch {
	case fd == unix.AT_FDCWD:
		return t.Link("cwd")
	case fd < 0:
		return -1, unix.EBADF
	case !t.Host.NoGetFD:
		// The process's pidfd stands in for a thread's, but has no descriptors once the leader has exited.
		if own, err := t.Dup(fd); err == nil || t.exact && errors.Is(err, unix.EBADF) {
			return own, err
		}
	}
	own, err := t.Link("fd/" + strconv.Itoa(fd))
	if errors.Is(err, unix.ENOENT) {
		err = unix.EBADF
	}
	return own, err
}

// Link pins the file behind an entry of the thread's directory in /proc.
func (t *Task) Link(entry string) (int, error) {
	return unix.Open(proc.Path(t.TID, entry), unix.O_PATH|unix.O_CLOEXEC, 0)
}
