// Package review prints the table of sessions, a session's timeline and the result of verifying it.
// It imports audit, ui and ui's internal packages.
package review

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"strconv"
	"time"

	"agentsh/sandbox/audit"
	"agentsh/ui"
	"agentsh/ui/internal/digest"
	"agentsh/ui/internal/gather"
	"agentsh/ui/internal/show"
)

type sessionRow struct {
	show.Head
	show.Totals
}

// count goes on after a session that cannot be read, so that it does not hide the others.
func count(sessions []audit.Session) ([]sessionRow, error) {
	rows := []sessionRow{}
	var errs []error
	for _, session := range sessions {
		s, err := gather.Read(session, gather.Options{})
		if err == nil {
			head, totals := show.Count(s)
			rows = append(rows, sessionRow{head, totals})
			s.Close()
		} else if !errors.Is(err, fs.ErrNotExist) { // pruned meanwhile
			errs = append(errs, err)
		}
	}
	return rows, errors.Join(errs...)
}

// Sessions prints a row for each session.
func Sessions(w io.Writer, colour bool, sessions []audit.Session) error {
	counted, err := count(sessions)
	var rows [][]string
	for _, s := range counted {
		started, duration, denials := "-", digest.Duration(time.Duration(s.DurationMS)*time.Millisecond), strconv.Itoa(s.Denials)
		if !s.Started.IsZero() {
			started = s.Started.Local().Format(time.DateTime)
		}
		if s.State != "ended" {
			duration += " (" + s.State + ")"
		}
		if s.WouldDeny > 0 {
			denials += " (would deny " + strconv.Itoa(s.WouldDeny) + ")"
		}
		rows = append(rows, []string{
			s.ID, started, duration, cmp.Or(s.Workspace, "-"), strconv.Itoa(s.Steps), strconv.Itoa(s.Commands), strconv.Itoa(s.Changes), denials,
		})
	}
	ui.Table(w, colour, []string{"SESSION", "STARTED", "DURATION", "WORKSPACE", "STEPS", "COMMANDS", "CHANGES", "DENIALS"}, rows)
	return err
}

// SessionsJSON is Sessions for scripts.
func SessionsJSON(w io.Writer, sessions []audit.Session) error {
	rows, err := count(sessions)
	return errors.Join(err, show.Encode(w, rows))
}
