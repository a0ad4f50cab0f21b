package resolve

import (
	"path"
	"strings"

	"golang.org/x/sys/unix"
)

// Plain returns the canonical path that name has if it holds no symlink, or "" if that takes more.
func (r *Resolver) Plain(s Start, name string, how How) string {
	if climbs(name) {
		return ""
	}
	return r.spelled(s, name, how)
}

// climbs reports whether name may hold "..". Where that leads is known only afterwards,
// since a directory can be moved while the kernel is in it.
func climbs(name string) bool { return strings.Contains(name, "../") || strings.HasSuffix(name, "..") }

func (r *Resolver) spelled(s Start, name string, how How) string {
	if s.Path == "" || how.Resolve != 0 || r.Task.Host.OwnRoot.Load() {
		return ""
	}
	if s.FD != unix.AT_FDCWD {
		name = s.Path + "/" + name
	}
	return path.Clean(name)
}

// OpenPlain opens name only if it holds no symlink. ErrNotPlain says that it takes more.
func (r *Resolver) OpenPlain(s Start, name string, flags int) (int, error) {
	return r.open(s, name, flags, unix.RESOLVE_NO_SYMLINKS)
}

// ErrNotPlain is OpenPlain's answer for a path that Object has to look up.
var ErrNotPlain error = unix.ELOOP

func (r *Resolver) open(s Start, name string, flags int, resolve uint64) (fd int, err error) {
	fd = -1
	err = r.Task.Do(func() error {
		fd, err = unix.Openat2(s.FD, name, &unix.OpenHow{Flags: uint64(flags | unix.O_CLOEXEC), Resolve: resolve})
		return err
	})
	// Old kernels and container filters refuse openat2.
	if err == unix.EXDEV || err == unix.ENOSYS || err == unix.EPERM { //nolint:errorlint // a bare errno, on the hot path
		err = ErrNotPlain
	}
	return fd, err
}
