// Package notify speaks to a seccomp user-notify listener. It imports nothing of ours.
//
// libseccomp's own calls would allocate and cross into C each time, and know nothing of ADDFD.
package notify

import (
	"errors"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Request is struct seccomp_notif.
type Request struct {
	ID    uint64
	TID   uint32
	flags uint32
	Nr    int32
	Arch  uint32
	IP    uint64
	Args  [6]uint64
}

type response struct {
	id    uint64
	value int64
	errno int32
	flags uint32
}

type addition struct {
	id                         uint64
	flags, source, at, fdFlags uint32
}

// Listener is a listener's descriptor.
type Listener int

// Receive waits for a trapped call. ENOENT means that the caller went away first.
func (l Listener) Receive(r *Request) error {
	*r = Request{}
	return l.ioctl(unix.SECCOMP_IOCTL_NOTIF_RECV, unsafe.Pointer(r))
}

// Valid returns nil while the task still waits for the answer, and ENOENT afterwards.
func (l Listener) Valid(id uint64) error {
	// The number from before Linux 5.9, which later kernels accept too.
	const idValid = 0x80082102
	return l.ioctl(idValid, unsafe.Pointer(&id))
}

// Answer makes the call return value, or fail with errno if that is not 0.
func (l Listener) Answer(id uint64, value int64, errno unix.Errno) error {
	return l.ioctl(unix.SECCOMP_IOCTL_NOTIF_SEND, unsafe.Pointer(&response{id: id, value: value, errno: -int32(errno)}))
}

// Continue lets the kernel run the call.
func (l Listener) Continue(id uint64) error {
	return l.ioctl(unix.SECCOMP_IOCTL_NOTIF_SEND, unsafe.Pointer(&response{id: id, flags: unix.SECCOMP_USER_NOTIF_FLAG_CONTINUE}))
}

// Install gives the task a copy of fd and returns its number there. With answer, that is also the
// call's result. The calling thread must block signals: if one interrupts the wait, the kernel has
// marked the call as answered, and the task's open returns 0.
func (l Listener) Install(id uint64, fd int, cloexec, answer bool) (int, error) {
	a := addition{id: id, source: uint32(fd)}
	if cloexec {
		a.fdFlags = unix.O_CLOEXEC
	}
	if answer {
		a.flags = unix.SECCOMP_ADDFD_FLAG_SEND
	}
	n, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(l), unix.SECCOMP_IOCTL_NOTIF_ADDFD, uintptr(unsafe.Pointer(&a)))
	return int(n), asError(errno)
}

// WakeInPlace sets whether each side wakes the other on its own CPU (Linux 6.6).
func (l Listener) WakeInPlace(on bool) error {
	flags := 0
	if on {
		flags = unix.SECCOMP_USER_NOTIF_FD_SYNC_WAKE_UP
	}
	return unix.IoctlSetInt(int(l), unix.SECCOMP_IOCTL_NOTIF_SET_FLAGS, flags)
}

// Unused reports whether the last task under the filter is gone.
func (l Listener) Unused() bool { return l.poll()&(unix.POLLHUP|unix.POLLNVAL) != 0 }

// Pending reports whether a call is yet to be received.
func (l Listener) Pending() bool { return l.poll()&unix.POLLIN != 0 }

func (l Listener) poll() int16 {
	fds := []unix.PollFd{{Fd: int32(l), Events: unix.POLLIN}}
	_, _ = unix.Poll(fds, 0)
	return fds[0].Revents
}

func (l Listener) ioctl(request uintptr, arg unsafe.Pointer) error {
	for {
		if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(l), request, uintptr(arg)); errno != unix.EINTR {
			return asError(errno)
		}
	}
}

func asError(errno unix.Errno) error {
	if errno == 0 {
		return nil
	}
	return errno
}

// CanContinue reports whether the kernel knows Continue (Linux 5.5). It checks flags before ids.
func (l Listener) CanContinue() bool { return errors.Is(l.Continue(0), unix.ENOENT) }
