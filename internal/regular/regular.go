// Package regular reads files whose kind someone else has chosen. It opens only a regular file: a FIFO would hold
// us up, and a device may act. It imports nothing of ours.
package regular

import (
	"errors"
	"io"
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

// Open opens a file for reading, with further flags such as O_NOFOLLOW.
func Open(name string, flags int) (*os.File, error) {
	pin, err := unix.Open(name, unix.O_PATH|unix.O_CLOEXEC|flags&unix.O_NOFOLLOW, 0)
	if err != nil {
		return nil, &os.PathError{Op: "open", Path: name, Err: err}
	}
	defer unix.Close(pin)
	var st unix.Stat_t
	if unix.Fstat(pin, &st) != nil || st.Mode&unix.S_IFMT != unix.S_IFREG {
		return nil, errors.New("not a regular file")
	}
	return os.OpenFile("/proc/self/fd/"+strconv.Itoa(pin), flags&^unix.O_NOFOLLOW, 0)
}

// Start returns at most limit bytes of a file, or nothing. It does not wait for the holder of a lease.
func Start(name string, flags int, limit int64) string {
	f, err := Open(name, flags|unix.O_NONBLOCK)
	if err != nil {
		return ""
	}
	defer f.Close()
	text, _ := io.ReadAll(io.LimitReader(f, limit))
	return string(text)
}
