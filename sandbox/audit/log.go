package audit

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

const (
	flushDelay = 40 * time.Millisecond
	flushSize  = 64 << 10
)

// A Log is one process's writer to a session's events. Its methods may be called concurrently.
type Log struct {
	options Options
	pid     int
	path    string
	first   bool
	// alive is the session's lock file, in which this process's lock keeps Prune away.
	alive  int
	syslog *syslogSink

	mu sync.Mutex
	to destination
	// own is to, if that is the session's own log.
	own           *sharedFile
	bodies, lines []byte
	queued        count
	bound         bound
	// start is the body of session_start, for a log that has to begin again.
	start        []byte
	startFlushed bool
	notices      []error
	timer        *time.Timer
	// err is the latest flush's error or, if broken, Open's.
	err                                  error
	broken, reported, unbuffered, closed bool
}

// First reports whether this invocation began the session.
func (l *Log) First() bool { return l.first }

// Path returns the absolute name of the file, or "" if there is none.
func (l *Log) Path() string { return l.path }

// Write completes e, masks and shortens its text in place, and queues it. A Timestamp that is set stays.
func (l *Log) Write(e *Event) {
	e.SessionID, e.Invocation = l.options.SessionID, l.pid
	scrub(e, l.options.Secrets, logLimits)
	l.mu.Lock()
	if e.Timestamp.IsZero() {
		e.Timestamp = time.Now().UTC().Truncate(time.Microsecond)
	}
	if l.closed {
		l.mu.Unlock()
		return
	}
	if !l.admit(e) {
		_ = l.unlock()
		return
	}
	l.queue(e)
	if l.unbuffered || len(l.bodies) >= flushSize {
		l.flush()
	} else if l.timer == nil {
		l.timer = time.AfterFunc(flushDelay, func() { _ = l.Flush() })
	}
	_ = l.unlock()
}

func (l *Log) queue(e *Event) {
	from := len(l.bodies)
	l.bodies = append(appendBody(l.bodies, e), '\n')
	if l.queued.add(e); e.Type == TypeSessionStart {
		l.start = bytes.Clone(l.bodies[from:])
	}
}

// queueOwn queues what the log has to say of itself.
func (l *Log) queueOwn(e *Event) {
	e.SessionID, e.Invocation, e.Timestamp = l.options.SessionID, l.pid, time.Now().Truncate(time.Microsecond)
	l.queue(e)
}

// Flush hands the queued events to the kernel. It returns an error until a write succeeds again.
func (l *Log) Flush() error {
	l.mu.Lock()
	l.flush()
	return l.unlock()
}

// Unbuffer flushes, and makes every later Write flush.
func (l *Log) Unbuffer() {
	l.mu.Lock()
	l.unbuffered = true
	l.flush()
	_ = l.unlock()
}

// SyslogLost flushes, gives syslog a moment, and counts the events that it has not taken.
func (l *Log) SyslogLost() int {
	if l.syslog == nil {
		return 0
	}
	_ = l.Flush()
	return l.syslog.drain()
}

// Close flushes and releases the log. Later events are dropped.
func (l *Log) Close() error {
	l.mu.Lock()
	if l.closed {
		return l.unlock()
	}
	l.countLeftOut()
	l.flush()
	l.closed = true
	l.err = errors.Join(l.err, l.to.close())
	if l.alive != noFD {
		unix.Close(l.alive)
	}
	err := l.unlock()
	if l.syslog != nil {
		l.syslog.close()
	}
	return err
}

func (l *Log) flush() {
	if l.timer != nil {
		l.timer.Stop()
		l.timer = nil
	}
	if len(l.bodies) == 0 {
		return
	}
	detached := l.keepAttached()
	var err error
	l.lines, err = l.to.put(l.lines[:0], l.bodies, l.queued)
	l.bodies, l.queued, l.startFlushed = l.bodies[:0], count{}, l.start != nil
	if _, shared := l.to.(*sharedFile); shared && detached == nil {
		l.broken = false
	}
	if err = cmp.Or(detached, err); err != nil {
		l.err = fmt.Errorf("event log: %w", err)
	} else if !l.broken {
		l.err = nil
	}
	if l.syslog != nil {
		l.syslog.enqueue(l.lines)
	}
}

// unlock calls OnError only afterwards, since that may well write an event.
func (l *Log) unlock() error {
	err := l.err
	report := err != nil && !l.reported && l.options.OnError != nil
	l.reported = l.reported || report
	notices := l.notices
	l.notices = nil
	l.mu.Unlock()
	for _, notice := range notices {
		if l.options.OnNotice != nil {
			l.options.OnNotice(notice)
		}
	}
	if report {
		l.options.OnError(err)
	}
	return err
}
