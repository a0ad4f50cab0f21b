package audit

import (
	"bytes"
	"errors"
	"os"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// A stream is a destination that cannot be read back (a pipe, a terminal, or none at all), so each writer
// keeps a chain of its own.
type stream struct {
	path  string
	out   mutex
	chain int
	end   link
	lost  int
	// torn says that the last line went out in part, and stalled that the reader has let a wait run out.
	torn, stalled bool
}

// pipeBuf is PIPE_BUF: a write of this size neither blocks once poll allows it, nor mixes with another.
const pipeBuf = 4096

func openStream(path string, mode uint32) (int, error) {
	if mode&unix.S_IFMT == unix.S_IFSOCK {
		// A socket cannot be opened again through /dev/fd, and agents give their shells sockets.
		name := strings.NewReplacer("/dev/stdout", "1", "/dev/stderr", "2", "/dev/fd/", "", "/proc/self/fd/", "")
		if fd, err := strconv.Atoi(name.Replace(path)); err == nil {
			return unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 3)
		}
	}
	// A FIFO's reader that was started along with us gets a second to arrive.
	for tries := 100; ; tries-- {
		fd, err := open(path, unix.O_WRONLY|unix.O_NONBLOCK|unix.O_CLOEXEC|unix.O_NOCTTY)
		if !errors.Is(err, unix.ENXIO) || mode&unix.S_IFMT != unix.S_IFIFO {
			return fd, err
		}
		if tries == 0 {
			return noFD, &os.PathError{Op: "open", Path: path, Err: errors.New("the FIFO has no reader")}
		}
		time.Sleep(10 * time.Millisecond)
	}
}

func (s *stream) put(dst, bodies []byte, _ count) ([]byte, error) {
	if s.torn {
		dst = append(dst, '\n')
	}
	dst = s.end.seal(dst, bodies, gap{lost: count{events: s.lost}}, s.chain)
	if s.out.fd == noFD {
		return dst, nil
	}
	s.out.lock()
	defer s.out.unlock()
	for rest := dst; len(rest) > 0; {
		n, err := s.writeSome(rest)
		if err != nil {
			s.lost += bytes.Count(bytes.TrimPrefix(rest, []byte{'\n'}), []byte{'\n'})
			return dst, &os.PathError{Op: "write", Path: s.path, Err: err}
		}
		if n > 0 {
			s.torn, s.stalled, s.lost, rest = rest[n-1] != '\n', false, 0, rest[n:]
		}
	}
	return dst, nil
}

func (s *stream) writeSome(p []byte) (int, error) {
	wait := patience
	if s.stalled {
		wait = 0
	}
	n, err := unix.Poll([]unix.PollFd{{Fd: int32(s.out.fd), Events: unix.POLLOUT}}, int(wait.Milliseconds()))
	if err == nil && n == 0 {
		s.stalled = true
		return 0, errors.New("the reader takes nothing")
	}
	if err == nil {
		p = p[:min(len(p), pipeBuf)]
		if end := bytes.LastIndexByte(p, '\n'); end >= 0 {
			p = p[:end+1]
		}
		n, err = unix.Write(s.out.fd, p)
	}
	if errors.Is(err, unix.EINTR) || errors.Is(err, unix.EAGAIN) {
		return 0, nil
	}
	return n, err
}

func (s *stream) close() error {
	if s.out.fd == noFD {
		return nil
	}
	return unix.Close(s.out.fd)
}
