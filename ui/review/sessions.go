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
)

// Sessions prints a row for each session. One that cannot be read does not hide the others.
func Sessions(w io.Writer, colour bool, sessions []audit.Session) error {
	var rows [][]string
	var errs []error
	for _, session := range sessions {
		var s digest.Summary
		if _, err := audit.Read(session.Events, func(e *audit.Event) error { s.Add(e); return nil }); err != nil {
			if !errors.Is(err, fs.ErrNotExist) { // pruned meanwhile
				errs = append(errs, err)
			}
			continue
		}
		started, duration, denials := "-", digest.Duration(s.End.Sub(s.Start)), strconv.Itoa(s.Denials)
		if s.Events > 0 {
			started = s.Start.Local().Format(time.DateTime)
		}
		if session.Live() {
			duration += " (running)"
		}
		if s.WouldDeny > 0 {
			denials += " (would deny " + strconv.Itoa(s.WouldDeny) + ")"
		}
		rows = append(rows, []string{
			session.ID, started, duration, cmp.Or(s.Workspace, "-"), strconv.Itoa(s.Commands), strconv.Itoa(s.Changes), denials,
		})
	}
	ui.Table(w, colour, []string{"SESSION", "STARTED", "DURATION", "WORKSPACE", "COMMANDS", "CHANGES", "DENIALS"}, rows)
	return errors.Join(errs...)
}
