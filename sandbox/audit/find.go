package audit

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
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
}

// List returns the sessions that have a log, the last written first.
func List(stateDir string) ([]Session, error) {
	if stateDir == "" {
		return nil, nil
	}
	entries, err := os.ReadDir(filepath.Join(stateDir, sessionsName))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w\nhint: set AGENTSH_STATE_DIR to a state directory that you can read", err)
	}
	var sessions []Session
	for _, entry := range entries {
		s := Session{ID: entry.Name(), stateDir: stateDir}
		s.Events = filepath.Join(SessionDir(stateDir, s.ID), eventsName)
		if info, err := os.Stat(s.Events); err == nil && CheckSessionID(s.ID) == nil {
			s.written = info.ModTime()
			sessions = append(sessions, s)
		}
	}
	slices.SortFunc(sessions, func(a, b Session) int { return cmp.Or(b.written.Compare(a.written), cmp.Compare(a.ID, b.ID)) })
	return sessions, nil
}

// Find returns the session that arg names: the latest for "", else an id or its beginning (with or without
// "sess_"), else the path of an events file or of a session's directory.
func Find(stateDir, arg string) (Session, error) {
	if strings.Contains(arg, "/") {
		return findPath(stateDir, arg)
	}
	sessions, listErr := List(stateDir)
	var matches []Session
	for _, s := range sessions {
		if arg == "" || s.ID == arg {
			return s, nil
		}
		if strings.HasPrefix(s.ID, arg) || strings.HasPrefix(s.ID, idPrefix+arg) {
			matches = append(matches, s)
		}
	}
	// A command can make a file of any name in the reviewer's directory, so an id comes first.
	if _, err := os.Stat(arg); err == nil && len(matches) == 0 {
		return findPath(stateDir, arg)
	}
	switch {
	case len(matches) == 1:
		return matches[0], nil
	case len(matches) > 1:
		return Session{}, fmt.Errorf("%q begins the ids of %d sessions, such as %s and %s\nhint: give more of the id",
			arg, len(matches), matches[0].ID, matches[1].ID)
	case listErr != nil:
		return Session{}, listErr
	case arg == "":
		return Session{}, fmt.Errorf("no sessions in %q\nhint: set AGENTSH_STATE_DIR, or give the path of an events file", stateDir)
	}
	return Session{}, fmt.Errorf("no session or events file %q\nhint: agentsh sessions lists them", arg)
}

func findPath(stateDir, path string) (Session, error) {
	s := Session{ID: path, Events: path, stateDir: stateDir}
	info, err := os.Stat(path)
	if err == nil && info.IsDir() {
		s.Events = filepath.Join(path, eventsName)
		_, err = os.Stat(s.Events)
	}
	if err != nil {
		return Session{}, fmt.Errorf("%w\nhint: give a session's id or directory, or an events file", err)
	}
	return s, nil
}

// ownDir reports whether the log lies in a session's directory, or in a copy of one.
func (s Session) ownDir() bool {
	_, err := os.Stat(filepath.Join(filepath.Dir(s.Events), lockName))
	return filepath.Base(s.Events) == eventsName && err == nil
}

// RecordingDirs returns the directories that may hold the recordings of the events with this session id.
func (s Session) RecordingDirs(id string) []string {
	if s.ownDir() || s.stateDir == "" || CheckSessionID(id) != nil {
		return []string{filepath.Dir(s.Events)}
	}
	return []string{SessionDir(s.stateDir, id), filepath.Dir(s.Events)}
}

// openLock opens the file in which the log's writers leave their head and their signs of life.
func (s Session) openLock() int {
	dir := filepath.Dir(s.Events)
	if !s.ownDir() {
		if s.stateDir == "" {
			return noFD
		}
		dir = externalDir(s.stateDir, s.Events)
	}
	fd, _ := open(filepath.Join(dir, lockName), unix.O_RDONLY|unix.O_CLOEXEC|unix.O_NONBLOCK)
	return fd
}

// Live reports whether some process has the log open for writing.
func (s Session) Live() bool {
	fd := s.openLock()
	if fd == noFD {
		return false
	}
	defer unix.Close(fd)
	return heldLock(fd, aliveByte, 0) != unix.F_UNLCK
}
