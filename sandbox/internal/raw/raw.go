// Package raw makes the system calls in which a task's bytes must pass as they are, where x/sys
// would take them apart. It imports nothing of ours.
package raw

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

func outcome(value, _ uintptr, errno unix.Errno) (int, error) {
	if errno != 0 {
		return 0, errno
	}
	return int(value), nil
}

// Control is ioctl or fcntl with a pointer.
func Control(nr, fd int, request uint64, arg []byte) error {
	_, err := outcome(unix.Syscall(uintptr(nr), uintptr(fd), uintptr(request), uintptr(unsafe.Pointer(&arg[0]))))
	return err
}

// Connect is connect(2).
func Connect(fd int, address []byte) error { return withAddress(unix.SYS_CONNECT, fd, address) }

// Bind is bind(2).
func Bind(fd int, address []byte) error { return withAddress(unix.SYS_BIND, fd, address) }

func withAddress(nr uintptr, fd int, address []byte) error {
	_, err := outcome(unix.Syscall(nr, uintptr(fd), uintptr(unsafe.Pointer(unsafe.SliceData(address))), uintptr(len(address))))
	return err
}

// CheckOpenHow calls openat2 with no directory and an empty path.
func CheckOpenHow(how []byte) error {
	var empty byte
	_, err := outcome(unix.Syscall6(unix.SYS_OPENAT2, ^uintptr(0), uintptr(unsafe.Pointer(&empty)), uintptr(unsafe.Pointer(&how[0])), uintptr(len(how)), 0, 0))
	return err
}

// CheckXattr makes a call on extended attributes with no file and an empty name.
func CheckXattr(nr int) error {
	var empty byte
	_, err := outcome(unix.Syscall6(uintptr(nr), ^uintptr(0), uintptr(unsafe.Pointer(&empty)), 0, 0, 0, 0))
	return err
}

// SendMessage is sendmsg(2).
func SendMessage(fd int, address, data, control []byte, flags int) (int, error) {
	vector := unix.Iovec{Base: unsafe.SliceData(data), Len: uint64(len(data))}
	header := unix.Msghdr{
		Name: unsafe.SliceData(address), Namelen: uint32(len(address)), Iov: &vector, Iovlen: 1,
		Control: unsafe.SliceData(control), Controllen: uint64(len(control)),
	}
	return outcome(unix.Syscall(unix.SYS_SENDMSG, uintptr(fd), uintptr(unsafe.Pointer(&header)), uintptr(flags)))
}

// SendSignal is pidfd_send_signal(2).
func SendSignal(pidfd, sig int, info []byte, flags int) error {
	_, err := outcome(unix.Syscall6(unix.SYS_PIDFD_SEND_SIGNAL, uintptr(pidfd), uintptr(sig), uintptr(unsafe.Pointer(unsafe.SliceData(info))), uintptr(flags), 0, 0))
	return err
}
