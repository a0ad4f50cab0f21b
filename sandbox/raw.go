package sandbox

import (
	"math/rand/v2"
	"strconv"
	"unsafe"

	"golang.org/x/sys/unix"
)

// These pass on a task's bytes as they are, where x/sys would take them apart.

func outcome(value, _ uintptr, errno unix.Errno) (int, error) {
	if errno != 0 {
		return 0, errno
	}
	return int(value), nil
}

// control is ioctl or fcntl with a pointer.
func control(nr uintptr, fd int, request uint64, arg []byte) error {
	_, err := outcome(unix.Syscall(nr, uintptr(fd), uintptr(request), uintptr(unsafe.Pointer(&arg[0]))))
	return err
}

// withAddress is connect or bind.
func withAddress(nr uintptr, fd int, address []byte) error {
	_, err := outcome(unix.Syscall(nr, uintptr(fd), uintptr(unsafe.Pointer(unsafe.SliceData(address))), uintptr(len(address))))
	return err
}

// checkOpenHow calls openat2 with an empty path.
func checkOpenHow(how []byte) error {
	var empty byte
	_, err := outcome(unix.Syscall6(unix.SYS_OPENAT2, 0, uintptr(unsafe.Pointer(&empty)), uintptr(unsafe.Pointer(&how[0])), uintptr(len(how)), 0, 0))
	return err
}

func sendMessage(fd int, address, data, rights []byte, flags int) (int, error) {
	vector := unix.Iovec{Base: unsafe.SliceData(data), Len: uint64(len(data))}
	header := unix.Msghdr{
		Name: unsafe.SliceData(address), Namelen: uint32(len(address)), Iov: &vector, Iovlen: 1,
		Control: unsafe.SliceData(rights), Controllen: uint64(len(rights)),
	}
	return outcome(unix.Syscall(unix.SYS_SENDMSG, uintptr(fd), uintptr(unsafe.Pointer(&header)), uintptr(flags)))
}

func sendPidfdSignal(pidfd, sig int, info []byte, flags int) error {
	_, err := outcome(unix.Syscall6(unix.SYS_PIDFD_SEND_SIGNAL, uintptr(pidfd), uintptr(sig), uintptr(unsafe.Pointer(unsafe.SliceData(info))), uintptr(flags), 0, 0))
	return err
}

// randomName does without crypto/rand, whose packages every start-up would have to initialise.
// The runtime's generator is ChaCha8, seeded by the kernel.
func randomName() string {
	return strconv.FormatUint(rand.Uint64(), 36) + strconv.FormatUint(rand.Uint64(), 36)
}
