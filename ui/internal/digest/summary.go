// Package digest says what events come to, in the same words for the table, the timeline and the report.
// It imports audit and ui.
package digest

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"agentsh/sandbox/audit"
)

// A Summary counts a session.
type Summary struct {
	Start, End time.Time
	// These are the first invocation's.
	Workspace, Policy, Mode, Agent, Remote string

	Events, Invocations, Commands, Denials, WouldDeny int
	// Losses lacks what audit.Session.Unlogged has, unless it begins as that.
	Losses audit.Losses
}

// Add counts one event.
func (s *Summary) Add(e *audit.Event) {
	if s.Events++; s.Start.IsZero() || e.Timestamp.Before(s.Start) {
		s.Start = e.Timestamp
	}
	if e.Timestamp.After(s.End) {
		s.End = e.Timestamp
	}
	s.Losses.Add(e)
	if e.WouldDeny() {
		s.WouldDeny++
	}
	switch {
	case e.Denied():
		s.Denials++
	case e.Type == audit.TypeExec:
		s.Commands++
	case e.Type == audit.TypeSessionStart:
		if s.Invocations++; s.Invocations == 1 {
			s.Policy, s.Mode, s.Agent, s.Remote = e.PolicyName, e.Mode, e.Agent, e.RemoteAddress
		}
		s.Workspace = cmp.Or(s.Workspace, e.Workspace)
	}
}

// IsChange reports whether e tells of a change to a file that went through.
func IsChange(e *audit.Event) bool {
	return e.Type.IsChange() && !e.Denied() && !IsSink(e.Path)
}

// IsSink reports whether path is a device that every shell writes to, and that keeps nothing.
func IsSink(path string) bool {
	switch path {
	case "/dev/null", "/dev/zero", "/dev/full", "/dev/tty", "/dev/ptmx":
		return true
	}
	return strings.HasPrefix(path, "/dev/pts/")
}

// IsDenial reports whether policy refused the request, or would have outside audit mode.
func IsDenial(e *audit.Event) bool { return e.Denied() || e.WouldDeny() }

// IsAudited reports whether a rule asked for the request to be looked at.
func IsAudited(e *audit.Event) bool { return e.Policy != nil && e.Policy.Decision == "audit" }

// Duration returns "0.3s", "45s", "12m05s" or "3h07m".
func Duration(d time.Duration) string {
	switch seconds := int(d.Seconds()); {
	case seconds < 10:
		return fmt.Sprintf("%.1fs", d.Seconds())
	case seconds < 60:
		return fmt.Sprintf("%ds", seconds)
	case seconds < 3600:
		return fmt.Sprintf("%dm%02ds", seconds/60, seconds%60)
	default:
		return fmt.Sprintf("%dh%02dm", seconds/3600, seconds/60%60)
	}
}
