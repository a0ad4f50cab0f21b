package resolve

import (
	"path"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/task"
)

// protected reports whether the fs.protected_* settings keep the task from following a symlink, or
// from opening a file with O_CREAT: someone else's, in a sticky directory. The kernel checks this
// as it looks a name up, so not for a pinned descriptor.
func protected(t *task.Task, dir int, f *File, following bool) bool {
	var parent unix.Stat_t
	if unix.Fstat(dir, &parent) != nil || parent.Mode&unix.S_ISVTX == 0 || parent.Uid == f.Stat.Uid || owns(t, f) {
		return false
	}
	var setting string
	switch {
	case following:
		setting = "symlinks"
	case f.Is(unix.S_IFREG):
		setting = "regular"
	case f.Is(unix.S_IFIFO):
		setting = "fifos"
	default:
		return parent.Mode&unix.S_IWOTH != 0
	}
	level, err := proc.Read(unix.AT_FDCWD, "/proc/sys/fs/protected_"+setting, make([]byte, 8))
	if err != nil || len(level) == 0 {
		level = []byte{'1'}
	}
	return level[0] > '0' && parent.Mode&unix.S_IWOTH != 0 || level[0] > '1' && parent.Mode&unix.S_IWGRP != 0
}

// owns reports whether the file is the task's.
func owns(t *task.Task, f *File) bool {
	if !t.Differs() {
		return int(f.Stat.Uid) == t.Host.UID
	}
	status, _ := t.Status()
	creds, err := status.Credentials()
	return err == nil && creds.UID.FS == int(f.Stat.Uid)
}

// ProtectedAtPath is protected for a file whose directory is not pinned.
func ProtectedAtPath(t *task.Task, f *File) bool {
	if owns(t, f) {
		return false
	}
	dir, err := unix.Open(path.Dir(f.Path), unix.O_PATH|unix.O_CLOEXEC, 0)
	if err != nil {
		return false
	}
	defer unix.Close(dir)
	return protected(t, dir, f, false)
}
