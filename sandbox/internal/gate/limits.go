package gate

import (
	"io"

	"agentsh/sandbox/audit"
)

// Limit records that a limit has ended a step, or with step 0 a whole invocation. Its line goes to outlet, if any.
func (g *Gate) Limit(step int, limit, message string, outlet io.Writer) {
	g.sink.Record(&audit.Event{Type: audit.TypeLimit, Step: step, Limit: limit, Message: message}, outlet)
}

// Remind prints the line of a limit that is on record already.
func (g *Gate) Remind(limit, message string, outlet io.Writer) {
	if g.Show != nil {
		g.Show(&audit.Event{Type: audit.TypeLimit, Limit: limit, Message: message}, outlet)
	}
}
