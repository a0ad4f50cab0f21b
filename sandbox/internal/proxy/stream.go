package proxy

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
)

// bufferSize is also the most that a message's head may take.
const bufferSize = 64 << 10

// wire is a TCP connection on which a reset never reads as an end. It hides splice, whose pipes would triple the descriptors.
type wire struct {
	net.Conn
	tcp  *net.TCPConn
	shut atomic.Bool
}

func (w *wire) control(f func(fd int)) {
	if raw, err := w.tcp.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { f(int(fd)) })
	}
}

func (w *wire) Read(p []byte) (int, error) {
	n, err := w.Conn.Read(p)
	// The kernel reports a reset once, and a write may have been told.
	if errors.Is(err, io.EOF) && w.isClosed() && !w.shut.Load() {
		err = unix.ECONNRESET
	}
	return n, err
}

func (w *wire) isClosed() (closed bool) {
	w.control(func(fd int) {
		info, err := unix.GetsockoptTCPInfo(fd, unix.IPPROTO_TCP, unix.TCP_INFO)
		closed = err == nil && info.State == unix.BPF_TCP_CLOSE
	})
	return closed
}

// stream is one side of a connection, within TLS or not.
type stream struct {
	net.Conn
	in   *bufio.Reader
	wire *wire
	// forget undoes the tie to the context.
	forget func() bool
}

// newStream returns one that is closed when ctx ends.
func newStream(ctx context.Context, tcp *net.TCPConn) *stream {
	w := &wire{Conn: tcp, tcp: tcp}
	return &stream{w, bufio.NewReaderSize(w, bufferSize), w, context.AfterFunc(ctx, func() { _ = tcp.Close() })}
}

// buffered is the connection with what has been read ahead.
type buffered struct {
	net.Conn
	in *bufio.Reader
}

func (b buffered) Read(p []byte) (int, error) { return b.in.Read(p) }

// secure goes on within TLS. side is tls.Client or tls.Server.
func (s *stream) secure(ctx context.Context, side func(net.Conn, *tls.Config) *tls.Conn, config *tls.Config) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	inner := side(buffered{s.Conn, s.in}, config)
	if err := inner.HandshakeContext(ctx); err != nil {
		return err
	}
	s.Conn, s.in = inner, bufio.NewReaderSize(inner, bufferSize)
	return nil
}

// finish says that all has been sent.
func (s *stream) finish() {
	if inner, ok := s.Conn.(*tls.Conn); ok {
		_ = inner.CloseWrite()
	}
	if !s.wire.isClosed() {
		s.wire.shut.Store(true)
		_ = s.wire.tcp.CloseWrite()
	}
}

// reset says that the other side failed. It drops what is queued, so that gets a moment to leave.
func (s *stream) reset() {
	for pause := time.Millisecond; pause < time.Second; pause *= 2 {
		queued := 0
		if s.wire.control(func(fd int) { queued, _ = unix.IoctlGetInt(fd, unix.SIOCOUTQNSD) }); queued == 0 || s.wire.isClosed() {
			break
		}
		time.Sleep(pause)
	}
	_ = s.wire.tcp.SetLinger(0)
	s.drop()
}

// drop frees the descriptor, and says nothing within TLS.
func (s *stream) drop() {
	s.forget()
	_ = s.wire.tcp.Close()
}

// linger reads on for a while, since closing with data unread would reset the connection and lose our answer.
func (s *stream) linger() {
	s.finish()
	buf := make([]byte, 16<<10)
	for end := time.Now().Add(timeout); time.Now().Before(end); {
		_ = s.wire.SetReadDeadline(time.Now().Add(time.Second))
		if _, err := s.wire.Conn.Read(buf); err != nil {
			return
		}
	}
}

// quiet reports whether a server has neither spoken nor left since its last answer.
func (s *stream) quiet() (quiet bool) {
	s.wire.control(func(fd int) {
		_, _, err := unix.Recvfrom(fd, make([]byte, 1), unix.MSG_PEEK|unix.MSG_DONTWAIT)
		quiet = errors.Is(err, unix.EAGAIN)
	})
	return quiet && s.in.Buffered() == 0
}
