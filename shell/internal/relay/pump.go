// Package relay stands between a program and its caller's terminal or pipes, so that output can be
// recorded and a question asked. It imports nothing of ours.
//
// The program's ends take the place of our own descriptors, which the program then inherits.
package relay

import (
	"errors"
	"sync"

	"golang.org/x/sys/unix"
)

// A Sink is shown what passes.
type Sink interface {
	Output(stream int, p []byte)
	Resize(cols, rows int)
}

// pump copies a program's output. Whoever holds mu holds the output back.
type pump struct {
	mu sync.Mutex
	// from does not block. stop is an eventfd, or -1.
	from, stop int
	// deliver reports whether more is wanted.
	deliver func(p []byte) bool
	buf     [32 << 10]byte
	ended   bool
}

func (p *pump) run() {
	for more := true; more; {
		stopped := await(unix.PollFd{Fd: int32(p.from), Events: unix.POLLIN}, p.stop)[1].Revents != 0
		p.mu.Lock()
		if p.copy(); stopped {
			p.ended = true
		}
		more = !p.ended
		p.mu.Unlock()
	}
}

// copy passes on what is waiting. The limit is more than a pipe or a pty can hold, and keeps a
// job that never stops writing from holding up the caller.
func (p *pump) copy() {
	const limit = 1 << 20
	for total := 0; !p.ended && total < limit; {
		n, err := unix.Read(p.from, p.buf[:])
		if errors.Is(err, unix.EAGAIN) {
			return
		}
		if !errors.Is(err, unix.EINTR) {
			p.ended, total = n <= 0 || !p.deliver(p.buf[:n]), total+n
		}
	}
}

// await waits for one descriptor, or for an eventfd.
func await(fd unix.PollFd, event int) [2]unix.PollFd {
	fds := [2]unix.PollFd{fd, {Fd: int32(event), Events: unix.POLLIN}}
	for err := error(unix.EINTR); errors.Is(err, unix.EINTR); {
		_, err = unix.Poll(fds[:], -1)
	}
	return fds
}

func signal(event int) { _, _ = unix.Write(event, []byte{1, 0, 0, 0, 0, 0, 0, 0}) }

// Write writes all of p, even to a descriptor that someone has made non-blocking.
func Write(fd int, p []byte) error {
	for len(p) > 0 {
		n, err := unix.Write(fd, p)
		switch {
		case err == nil:
			p = p[n:]
		case errors.Is(err, unix.EAGAIN):
			await(unix.PollFd{Fd: int32(fd), Events: unix.POLLOUT}, -1)
		case !errors.Is(err, unix.EINTR):
			return err
		}
	}
	return nil
}
