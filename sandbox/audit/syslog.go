package audit

import (
	"bytes"
	"errors"
	"net"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	// syslogQueue events of up to maxSyslogEvent bytes may wait for the sink. More are lost.
	syslogQueue = 4096
	// syslogStall is how long a command's end waits for a sink that takes nothing, and syslogDrain for a slow one.
	syslogStall = 100 * time.Millisecond
	syslogDrain = time.Second
	syslogRetry = time.Second
)

// A syslogSink sends lines from a goroutine of its own, so that no trapped call waits for it.
type syslogSink struct {
	target syslogTarget
	queue  chan []byte
	// progress gets a token whenever a line has left the queue.
	progress      chan struct{}
	pending, lost atomic.Int64
	// stalled spares later drains the wait until the sink takes a line again.
	stalled atomic.Bool

	conn    net.Conn
	retryAt time.Time
}

func newSyslog(address string, pid int) *syslogSink {
	s := &syslogSink{
		target:   parseSyslogTarget(address, pid),
		queue:    make(chan []byte, syslogQueue),
		progress: make(chan struct{}, 1),
	}
	go s.run()
	return s
}

func (s *syslogSink) enqueue(lines []byte) {
	for line := range bytes.Lines(lines) {
		if len(line) == 1 {
			continue
		}
		s.pending.Add(1)
		select {
		case s.queue <- fitForSyslog(line[:len(line)-1]):
		default:
			s.lost.Add(1)
			s.pending.Add(-1)
		}
	}
}

func (s *syslogSink) run() {
	for line := range s.queue {
		sent := s.send(line)
		// The second try is on a new connection: the daemon may have been restarted.
		if sent || s.send(line) {
			s.stalled.Store(false)
		} else {
			s.lost.Add(1)
		}
		s.pending.Add(-1)
		select {
		case s.progress <- struct{}{}:
		default:
		}
	}
	if s.conn != nil {
		s.conn.Close()
	}
}

func (s *syslogSink) send(line []byte) bool {
	if s.conn == nil && !s.dial() {
		return false
	}
	_ = s.conn.SetWriteDeadline(time.Now().Add(patience))
	_, err := s.conn.Write(s.target.message(line))
	if err == nil {
		return true
	}
	s.conn.Close()
	s.conn = nil
	if s.target.network == "udp" {
		// The error is an earlier datagram's refusal. A new socket would hide that nobody listens.
		s.retryAt = time.Now().Add(syslogRetry)
	}
	return false
}

func (s *syslogSink) dial() bool {
	if time.Now().Before(s.retryAt) {
		return false
	}
	conn, err := net.DialTimeout(s.target.network, s.target.address, patience)
	if errors.Is(err, syscall.EPROTOTYPE) && s.target.network == "unixgram" {
		s.target.network = "unix"
		return s.dial()
	}
	if err != nil {
		s.retryAt = time.Now().Add(syslogRetry)
		return false
	}
	s.conn = conn
	return true
}

// drain waits while the queue moves, and returns the number of events lost or still waiting.
func (s *syslogSink) drain() int {
	for deadline := time.Now().Add(syslogDrain); s.pending.Load() > 0 && !s.stalled.Load() && time.Now().Before(deadline); {
		select {
		case <-s.progress:
		case <-time.After(syslogStall):
			s.stalled.Store(len(s.progress) == 0)
		}
	}
	return int(s.lost.Load() + s.pending.Load())
}

func (s *syslogSink) close() {
	close(s.queue)
	s.drain()
}
