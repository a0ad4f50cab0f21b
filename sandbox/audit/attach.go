package audit

import (
	"fmt"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// An identity tells a file from another that has taken its name.
type identity struct{ dev, ino uint64 }

func identify(st *unix.Stat_t) identity { return identity{st.Dev, st.Ino} }

// attach opens the session's own log. It is tried again at each flush until it works.
func (l *Log) attach() (err error) {
	f := l.own
	if l.alive == noFD {
		if l.alive, _, err = openLock(filepath.Dir(f.path), true, l.pid); err != nil {
			return err
		}
	}
	f.guard.fd = l.alive
	return f.open(unix.O_NOFOLLOW)
}

func (f *sharedFile) open(flags int) (err error) {
	if f.log.fd, err = open(f.path, logFlags|flags); err == nil {
		f.opened()
	}
	return err
}

func (f *sharedFile) opened() {
	var st unix.Stat_t
	_ = unix.Fstat(f.log.fd, &st)
	f.identity, f.size, f.end = identify(&st), st.Size, head{}
}

// removed reports whether what is written would be out of a reader's reach.
func (f *sharedFile) removed() bool {
	var st unix.Stat_t
	if f.external {
		// The user's own file may be rotated by a rename.
		return unix.Fstat(f.log.fd, &st) == nil && st.Nlink == 0
	}
	err := unix.Stat(f.path, &st)
	return err == unix.ENOENT || err == unix.ENOTDIR || err == nil && identify(&st) != f.identity
}

// keepAttached begins the log again if it was removed, with this invocation's session_start and word of the loss.
func (l *Log) keepAttached() error {
	f, shared := l.to.(*sharedFile)
	if !shared {
		return nil
	}
	if f.log.fd != noFD && f.removed() {
		l.detach(f)
	}
	switch {
	case f.log.fd != noFD:
		return nil
	case f.external:
		return f.open(0)
	}
	return l.attach()
}

func (l *Log) detach(f *sharedFile) {
	unix.Close(f.log.fd)
	f.log.fd, f.size = noFD, 0
	what := f.path + " was removed, and the earlier events with it"
	var held, named unix.Stat_t
	// A lock file that is still there keeps the chain's end, and so the gap in evidence.
	if dir := filepath.Dir(f.path); !f.external && unix.Fstat(l.alive, &held) == nil &&
		(unix.Stat(filepath.Join(dir, lockName), &named) != nil || identify(&held) != identify(&named)) {
		what = dir + " was removed, with the earlier events, the recordings and what undo had kept; nor can what this invocation still changes be undone"
		f.lost.events += claimEvents(&f.guard)
		unix.Close(l.alive)
		l.alive, f.guard.fd, f.settled = noFD, noFD, false
	}
	l.notices = append(l.notices, fmt.Errorf("%w: %s", ErrRemoved, what))
	waiting := l.bodies
	l.bodies = nil
	if l.startFlushed {
		l.bodies = append(l.bodies, l.start...)
	}
	l.queueOwn(&Event{Type: TypeLogRemoved, Message: what})
	l.bodies = append(l.bodies, waiting...)
}

// claimEvents returns how many events a removed log had, to only one of the writers that still hold its lock file.
func claimEvents(guard *mutex) int {
	guard.lock()
	defer guard.unlock()
	if n, _ := unix.Pread(guard.fd, make([]byte, 1), headLength); n > 0 {
		return 0
	}
	_, _ = unix.Pwrite(guard.fd, []byte{'\n'}, headLength)
	return int(readHead(guard.fd).seq)
}
