package relay

import (
	"strconv"

	"golang.org/x/sys/unix"
)

// Inherited lists the descriptors that the caller gave us. Ours all close at an exec.
func Inherited() (fds []int) {
	dir, err := unix.Open("/proc/self/fd", unix.O_RDONLY|unix.O_DIRECTORY|unix.O_CLOEXEC, 0)
	if err != nil {
		return []int{0, 1, 2}
	}
	defer unix.Close(dir)
	var buf [2048]byte
	for n, _ := unix.ReadDirent(dir, buf[:]); n > 0; n, _ = unix.ReadDirent(dir, buf[:]) {
		_, _, names := unix.ParseDirent(buf[:n], -1, nil)
		for _, name := range names {
			if fd, _ := strconv.Atoi(name); isInherited(fd) {
				fds = append(fds, fd)
			}
		}
	}
	return fds
}

func isInherited(fd int) bool {
	flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFD, 0)
	return err == nil && flags&unix.FD_CLOEXEC == 0
}

// Void lets go of the files behind descriptors. The numbers stay taken, so that a late write
// cannot land in another file.
func Void(fds ...int) {
	null, err := unix.Open("/dev/null", unix.O_RDWR|unix.O_CLOEXEC, 0)
	for _, fd := range fds {
		if err != nil || unix.Dup3(null, fd, unix.O_CLOEXEC) != nil {
			unix.Close(fd)
		}
	}
	if err == nil {
		unix.Close(null)
	}
}

func duplicate(fd int) (int, error) { return unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 3) }

func sameFile(a, b int) bool {
	var first, second unix.Stat_t
	return unix.Fstat(a, &first) == nil && unix.Fstat(b, &second) == nil && first.Dev == second.Dev && first.Ino == second.Ino
}
