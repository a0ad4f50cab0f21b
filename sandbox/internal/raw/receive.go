package raw

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// Received is what recvmsg(2) tells beside the data.
type Received struct {
	Size, Flags   int
	From, Control []byte
}

// ReceiveMessage is recvmsg(2), with the sender's address as the kernel wrote it.
func ReceiveMessage(fd int, data []byte, controlSize, flags int) (Received, error) {
	from, control := make([]byte, unix.SizeofSockaddrAny), make([]byte, controlSize)
	vector := unix.Iovec{Base: unsafe.SliceData(data), Len: uint64(len(data))}
	header := unix.Msghdr{
		Name: unsafe.SliceData(from), Namelen: uint32(len(from)), Iov: &vector, Iovlen: 1,
		Control: unsafe.SliceData(control), Controllen: uint64(len(control)),
	}
	size, err := outcome(unix.Syscall(unix.SYS_RECVMSG, uintptr(fd), uintptr(unsafe.Pointer(&header)), uintptr(flags)))
	if err != nil {
		return Received{}, err
	}
	return Received{size, int(header.Flags), from[:min(int(header.Namelen), len(from))], control[:header.Controllen]}, nil
}
