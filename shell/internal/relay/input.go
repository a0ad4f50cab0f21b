package relay

import (
	"bytes"
	"errors"
	"time"

	"golang.org/x/sys/unix"
)

// Typed reports whether the last signal that was typed is this one.
func (t *Terminal) Typed(sig unix.Signal) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.typed == sig
}

func readable(fd int) bool {
	fds := []unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}
	_, _ = unix.Poll(fds, 0)
	return fds[0].Revents == unix.POLLIN
}

// listen passes keys on until the caller's terminal is given back or hangs up.
func (t *Terminal) listen() {
	buf := make([]byte, 4096)
	for {
		t.mu.Lock()
		closed, watched := t.closed, unix.PollFd{Fd: int32(t.Outer)}
		if t.raw != nil || t.Replaces(0) {
			watched.Events = unix.POLLIN
		}
		t.mu.Unlock()
		if closed {
			return
		}
		switch ready := await(watched, t.wake); {
		case ready[1].Revents != 0:
			_, _ = unix.Read(t.wake, buf[:8])
		case ready[0].Revents&(unix.POLLHUP|unix.POLLERR) != 0 || !t.forward(buf):
			signal(t.output.stop)
			return
		}
	}
}

// forward handles waiting input, and reports whether the terminal is still there.
func (t *Terminal) forward(buf []byte) bool {
	t.mu.Lock()
	had := t.raw != nil && !t.closed
	t.mu.Unlock()
	if !had {
		// A program that polls before it reads is never stopped. Input that nobody else takes is its.
		if n, _ := unix.Poll([]unix.PollFd{{Fd: int32(t.wake), Events: unix.POLLIN}}, 200); n == 0 && readable(t.Outer) && !t.background(t.device) {
			t.Take()
		}
		return true
	}
	n, err := unix.Read(t.Outer, buf)
	if n <= 0 {
		return err == nil || errors.Is(err, unix.EINTR) || errors.Is(err, unix.EAGAIN) || errors.Is(err, unix.EBADF)
	}
	if keys := buf[:n]; !t.note(keys) {
		_ = Write(t.master, keys)
	}
	return true
}

// note looks at keys, and reports whether a question has taken them.
func (t *Terminal) note(keys []byte) (taken bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.lastKey, t.typed = time.Now(), 0
	if bytes.IndexByte(keys, t.copied.Cc[unix.VINTR]) >= 0 {
		t.typed = unix.SIGINT
	} else if bytes.IndexByte(keys, t.copied.Cc[unix.VQUIT]) >= 0 {
		t.typed = unix.SIGQUIT
	}
	if t.answers == nil {
		return false
	}
	select {
	case t.answers <- bytes.Clone(keys):
	default:
	}
	return t.typed == 0
}
