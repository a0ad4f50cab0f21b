package audit

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// Options say where a Log writes.
type Options struct {
	StateDir, SessionID string
	// File takes the place of the session's events.jsonl. It may be a FIFO or a device.
	File string
	// NoFile leaves syslog as the only destination.
	NoFile bool
	// Syslog is a socket's path, udp://HOST:PORT, tcp://HOST:PORT, or HOST:PORT for UDP.
	Syslog string
	// Secrets are values to mask.
	Secrets []string
	// OnError is called once, with no lock held, when a write fails. Open's own error is only returned.
	OnError func(error)
	// OnNotice is called, with no lock held, with an ErrBound or an ErrRemoved. The log goes on after either.
	OnNotice func(error)
	// MaxBytes is the size from which the session's own log takes only steps, denials and counts. Zero is no bound.
	MaxBytes int64
}

// What Options.OnNotice tells of.
var (
	ErrBound   = errors.New("the event log has reached audit.max_log_bytes")
	ErrRemoved = errors.New("the event log begins again")
)

// Open joins a session's log. With an error it still returns a Log, which feeds syslog, counts what is lost and tries again.
func Open(o Options) (*Log, error) {
	l := &Log{options: o, pid: os.Getpid(), alive: noFD, first: true}
	if o.Syslog != "" {
		l.syslog = newSyslog(o.Syslog, l.pid)
	}
	l.to = &stream{out: mutex{fd: noFD}, chain: l.pid}
	if err := l.open(); err != nil {
		l.err = fmt.Errorf("event log: %w", err)
		l.broken, l.reported = true, true
	}
	return l, l.err
}

func (l *Log) open() error {
	o := &l.options
	if err := CheckSessionID(o.SessionID); err != nil {
		return err
	}
	dir := SessionDir(o.StateDir, o.SessionID)
	err := errors.New("no state directory")
	if o.StateDir != "" {
		l.alive, l.first, err = openLock(dir, !o.NoFile, l.pid)
	}
	switch {
	case o.NoFile:
		return nil
	case o.File != "":
		if err := l.openExternal(); err != nil {
			return fmt.Errorf("%w\nhint: give --events a file that can be written, or none", err)
		}
		return nil
	case o.StateDir != "":
		l.path = filepath.Join(dir, eventsName)
		l.own = &sharedFile{path: l.path, log: mutex{fd: noFD}, guard: mutex{fd: noFD}, tally: tally{o.StateDir, o.SessionID}}
		l.to = l.own
		if err = l.attach(); err == nil {
			return nil
		}
	}
	return fmt.Errorf("%w\nhint: set AGENTSH_STATE_DIR to a directory that can be written, or use --events", err)
}

func (l *Log) openExternal() (err error) {
	if l.path, err = filepath.Abs(l.options.File); err != nil {
		return err
	}
	var stat unix.Stat_t
	if unix.Stat(l.path, &stat) == nil && stat.Mode&unix.S_IFMT != unix.S_IFREG {
		fd, err := openStream(l.path, stat.Mode)
		if err == nil {
			l.to = &stream{path: l.path, out: mutex{fd: fd}, chain: l.pid}
		}
		return err
	}
	fd, err := open(l.path, logFlags)
	if errors.Is(err, unix.ENOENT) && os.MkdirAll(filepath.Dir(l.path), 0o700) == nil {
		fd, err = open(l.path, logFlags)
	}
	if errors.Is(err, unix.EACCES) {
		// A drop box: writable, but not readable.
		if fd, err := open(l.path, logFlags&^unix.O_RDWR|unix.O_WRONLY); err == nil {
			l.to = &stream{path: l.path, out: mutex{fd: fd}, chain: l.pid}
			return nil
		}
	}
	f := &sharedFile{path: l.path, log: mutex{fd: fd}, guard: mutex{fd: noFD}, external: true}
	if l.to = f; err == nil {
		f.opened()
	}
	if state := l.options.StateDir; state != "" {
		dir := externalDir(state, l.path)
		f.tally = tally{state, externalKey(dir)}
		// Without it the log's own lock still orders the writers, and verify says that it has no head.
		f.guard.fd, _, _ = openLock(dir, true, l.pid)
	}
	return err
}
