package resolve

import (
	"errors"
	"path"
	"strings"

	"golang.org/x/sys/unix"
)

// climbs reports whether name may hold "..". Where that leads is known only afterwards,
// since a directory can be moved while the kernel is in it.
func climbs(name string) bool { return strings.Contains(name, "../") || strings.HasSuffix(name, "..") }

// spelled returns the canonical path that name has if it holds no symlink, or "" if that takes more.
func (r *Resolver) spelled(s Start, name string, how How) string {
	if s.Path == "" || how.Resolve != 0 || r.Task.Host.OwnRoot.Load() {
		return ""
	}
	if s.FD != unix.AT_FDCWD {
		name = s.Path + "/" + name
	}
	return path.Clean(name)
}

// errNotPlain is open's answer for a path that has to be walked.
var errNotPlain error = unix.ELOOP

func (r *Resolver) open(s Start, name string, flags int, resolve uint64) (fd int, err error) {
	fd = -1
	err = r.Task.Do(func() error {
		fd, err = unix.Openat2(s.FD, name, &unix.OpenHow{Flags: uint64(flags | unix.O_CLOEXEC), Resolve: resolve})
		return err
	})
	// Old kernels and container filters refuse openat2.
	if errors.Is(err, unix.EXDEV) || errors.Is(err, unix.ENOSYS) || errors.Is(err, unix.EPERM) {
		err = errNotPlain
	}
	return fd, err
}
