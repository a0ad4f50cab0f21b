package place

import (
	"bytes"
	"encoding/binary"
	"syscall"
)

// Offsets in a linux_dirent64.
const (
	direntLength = 16
	direntType   = 18
	direntName   = 19
)

// List tells visit the kind of each entry of dir, which is cheaper than many probes. It reports
// false if dir is large or unreadable, or its file system gives no types: then probe after all.
func List(dir string, visit func(name []byte, kind Kind)) bool {
	fd, err := syscall.Open(dir, syscall.O_RDONLY|syscall.O_DIRECTORY|syscall.O_CLOEXEC, 0)
	if err != nil {
		return false
	}
	defer syscall.Close(fd)
	buf := make([]byte, 4096)
	for range 4 {
		n, err := syscall.Getdents(fd, buf)
		if err != nil || n == 0 {
			return err == nil
		}
		for rest := buf[:n]; len(rest) > 0; rest = rest[binary.NativeEndian.Uint16(rest[direntLength:]):] {
			name, _, _ := bytes.Cut(rest[direntName:], []byte{0})
			switch rest[direntType] {
			case syscall.DT_UNKNOWN:
				return false
			case syscall.DT_LNK:
				visit(name, Link)
			default:
				visit(name, Other)
			}
		}
	}
	return false
}
