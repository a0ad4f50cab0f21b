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
)

// List returns the sessions that have a log or have lost one, the last written first.
func List(stateDir string) ([]Session, error) {
	if stateDir == "" {
		return nil, nil
	}
	entries, err := os.ReadDir(filepath.Join(stateDir, sessionsName))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w\nhint: set AGENTSH_STATE_DIR to a state directory that you can read", err)
	}
	written := owed(stateDir)
	for _, entry := range entries {
		id := entry.Name()
		if info, err := os.Stat(filepath.Join(SessionDir(stateDir, id), eventsName)); err == nil && !info.ModTime().Before(written[id]) {
			written[id] = info.ModTime()
		}
	}
	var sessions []Session
	for id, when := range written {
		if CheckSessionID(id) == nil {
			events := filepath.Join(SessionDir(stateDir, id), eventsName)
			sessions = append(sessions, Session{ID: id, Events: events, stateDir: stateDir, written: when, listed: true})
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
		return Session{}, fmt.Errorf("no sessions in %q\nhint: run something under agentsh first, or set AGENTSH_STATE_DIR, or give the path of an events file", stateDir)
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
