package relay

import (
	"errors"
	"fmt"

	"golang.org/x/sys/unix"
)

// maxLost is how much output may fail to be written before the program loses its pipe. A script
// goes on after a failed echo, as it does without us, and a writer that never stops is stopped.
const maxLost = 1 << 20

// An outlet is the caller's descriptor behind a pipe. Its errors cannot reach the program.
type outlet struct {
	fd, stream int
	err        error
	lost       int
}

// write reports whether more is wanted.
func (o *outlet) write(p []byte) bool {
	err := Write(o.fd, p)
	if errors.Is(err, unix.EPIPE) || errors.Is(err, unix.ECONNRESET) {
		return false
	}
	if err != nil {
		name := [...]string{1: "output", 2: "error"}[o.stream]
		o.err, o.lost = fmt.Errorf("write error on standard %s: %w", name, err), o.lost+len(p)
	}
	return o.lost <= maxLost
}

// refusesWrites reports whether no write to fd can succeed. There is then nothing to record, and
// without a pipe the program meets the error itself.
func refusesWrites(fd int) bool {
	if flags, err := unix.FcntlInt(uintptr(fd), unix.F_GETFL, 0); err == nil && flags&unix.O_ACCMODE == unix.O_RDONLY {
		return true
	}
	var st unix.Stat_t
	full := unix.Mkdev(1, 7)
	return unix.Fstat(fd, &st) == nil && st.Mode&unix.S_IFMT == unix.S_IFCHR && st.Rdev == full
}

// Lost returns why some of the program's output did not reach the caller, or nil.
func (p *Pipes) Lost() (err error) {
	for i, copier := range p.pumps {
		copier.mu.Lock()
		if err == nil {
			err = p.outlets[i].err
		}
		copier.mu.Unlock()
	}
	return err
}
