package gather

import (
	"strconv"
	"strings"

	"agentsh/sandbox/audit"
)

// maxLimitNotes keeps the lines at a session's end few.
const maxLimitNotes = 5

func (s *Session) noteLimit(e *audit.Event, step *Step) {
	// The last part is advice for the model.
	what := e.Message
	if i := strings.LastIndex(what, "; "); i >= 0 {
		what = what[:i]
	}
	note := "limit " + e.Limit + ": " + what
	if step != nil {
		step.Limit, note = strings.Clone(e.Limit), "step "+strconv.Itoa(step.Number)+": "+note
	}
	if s.limits++; s.limits <= maxLimitNotes {
		s.Notes = append(s.Notes, note)
	} else if s.limits == maxLimitNotes+1 {
		s.Notes = append(s.Notes, "more limits were passed: agentsh log --type limit_exceeded lists them")
	}
}
