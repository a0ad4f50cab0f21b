package audit

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// A Session is a log that can be read.
type Session struct {
	// ID is the directory's name, or the path as given for a log outside the state directory.
	ID string
	// Events is the log's path.
	Events string

	stateDir string
	written  time.Time
	// listed says that the log was found in the state directory, not by a path.
	listed bool
}

// ownDir reports whether the log lies in a session's directory, or in a copy of one.
func (s Session) ownDir() bool {
	_, err := os.Stat(filepath.Join(filepath.Dir(s.Events), lockName))
	return s.listed || filepath.Base(s.Events) == eventsName && err == nil
}

// InState returns the session of this id, whether or not its events are in the state directory.
func InState(stateDir, id string) Session {
	return Session{ID: id, Events: filepath.Join(SessionDir(stateDir, id), eventsName), stateDir: stateDir, listed: true}
}

// Dir returns the directory of the session that has this id in the log, or "" if there is none to look in.
// safe says that it is in the state directory, where no command can have written it.
func (s Session) Dir(id string) (dir string, safe bool) {
	if s.ownDir() {
		dir = filepath.Dir(s.Events)
		given, errGiven := os.Stat(dir)
		own, errOwn := os.Stat(SessionDir(s.stateDir, filepath.Base(dir)))
		return dir, s.stateDir != "" && errGiven == nil && errOwn == nil && os.SameFile(given, own)
	} else if s.stateDir == "" || CheckSessionID(id) != nil {
		return "", false
	}
	return SessionDir(s.stateDir, id), true
}

// recordingPath returns where the file of a recording event should be.
func (s Session) recordingPath(e *Event) string {
	beside := filepath.Join(filepath.Dir(s.Events), filepath.Base(e.Path))
	if _, err := os.Stat(beside); err == nil || s.ownDir() || s.stateDir == "" || CheckSessionID(e.SessionID) != nil {
		return beside
	}
	return filepath.Join(SessionDir(s.stateDir, e.SessionID), filepath.Base(e.Path))
}

// Recordings returns the paths of the session's recordings, the oldest first.
func (s Session) Recordings() (paths []string, err error) {
	if s.ownDir() {
		return recordingsIn(filepath.Dir(s.Events)), nil
	}
	seen := make(map[string]bool)
	_, err = Read(s.Events, func(e *Event) error {
		if e.Type == TypeRecording && isRegular(s.recordingPath(e)) {
			paths = append(paths, s.recordingPath(e))
		}
		// The log does not name a recording that is still open, or whose writer was killed.
		if e.Type == TypeSessionStart && !seen[e.SessionID] && s.stateDir != "" && CheckSessionID(e.SessionID) == nil {
			seen[e.SessionID] = true
			paths = append(paths, recordingsIn(SessionDir(s.stateDir, e.SessionID))...)
		}
		return nil
	})
	slices.SortStableFunc(paths, func(a, b string) int { return strings.Compare(filepath.Base(a), filepath.Base(b)) })
	return slices.CompactFunc(paths, func(a, b string) bool { return filepath.Base(a) == filepath.Base(b) }), err
}

func recordingsIn(dir string) (paths []string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if path := filepath.Join(dir, entry.Name()); strings.HasSuffix(path, ".cast") && isRegular(path) {
			paths = append(paths, path)
		}
	}
	return paths
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// writers returns the head that the log's writers left, and whether one of them still has the log open.
func (s Session) writers() (last head, live bool) {
	dir := filepath.Dir(s.Events)
	if !s.ownDir() {
		if s.stateDir == "" {
			return head{}, false
		}
		dir = externalDir(s.stateDir, s.Events)
	}
	fd, err := open(filepath.Join(dir, lockName), unix.O_RDONLY|unix.O_CLOEXEC|unix.O_NONBLOCK)
	if err != nil {
		return head{}, false
	}
	defer unix.Close(fd)
	live = heldLock(fd, aliveByte, 0) != unix.F_UNLCK
	// A read can see half of a write.
	for range 100 {
		if last = readHead(fd); last == readHead(fd) {
			break
		}
	}
	return last, live
}

// Live reports whether some process has the log open for writing.
func (s Session) Live() bool {
	_, live := s.writers()
	return live
}
