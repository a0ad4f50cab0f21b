package running

import (
	"fmt"
	"slices"
	"strings"
)

// A Session is one that has supervisors at work.
type Session struct {
	ID string
	// Workspace is that of its newest supervisor.
	Workspace   string
	Supervisors []Supervisor
}

// Sessions returns them all, the one with the newest supervisor first.
func Sessions(stateDir string) (sessions []Session, err error) {
	all, err := List(stateDir)
	for _, s := range slices.Backward(all) {
		i := slices.IndexFunc(sessions, func(known Session) bool { return known.ID == s.Session })
		if i < 0 {
			i, sessions = len(sessions), append(sessions, Session{ID: s.Session, Workspace: s.Workspace})
		}
		sessions[i].Supervisors = append(sessions[i].Supervisors, s)
	}
	return sessions, err
}

// Find returns the running session that has this id or whose id begins so, with or without "sess_".
// For "" it is the latest one of the workspace, and never another project's.
func Find(stateDir, id, workspace string) (Session, error) {
	sessions, err := Sessions(stateDir)
	if err != nil {
		return Session{}, err
	}
	var matches []Session
	for _, s := range sessions {
		inWorkspace := slices.ContainsFunc(s.Supervisors, func(v Supervisor) bool { return v.Workspace == workspace })
		if s.ID == id || id == "" && workspace != "" && inWorkspace {
			return s, nil
		}
		if strings.HasPrefix(s.ID, id) || strings.HasPrefix(s.ID, "sess_"+id) {
			matches = append(matches, s)
		}
	}
	switch {
	case id == "":
		return Session{}, fmt.Errorf("no session is running in %s\nhint: change to the project's directory, or name one of those that agentsh ps lists", workspace)
	case len(matches) == 0:
		return Session{}, fmt.Errorf("no session %q is running\nhint: agentsh ps lists those that are", id)
	case len(matches) > 1:
		return Session{}, fmt.Errorf("%q begins the ids of %d running sessions, such as %s and %s\nhint: give more of the id", id, len(matches), matches[0].ID, matches[1].ID)
	}
	return matches[0], nil
}
