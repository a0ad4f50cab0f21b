package gate

import (
	"io"

	"agentsh/sandbox/audit"
)

// Reloaded records that other rules are in force.
func (g *Gate) Reloaded(hash string) {
	g.sink.Record(&audit.Event{Type: audit.TypePolicyReloaded, PolicyHash: hash}, nil)
}

// Tell records a warning that is about no call in particular. Its line waits for Relay, since an agent's own calls have no outlet.
func (g *Gate) Tell(text string) {
	g.sink.Record(&audit.Event{Type: audit.TypeWarning, Message: text}, nil)
	g.untold.Store(&text)
}

// Relay prints the line of the last Tell, once.
func (g *Gate) Relay(outlet io.Writer) {
	if outlet != nil && g.Show != nil && g.untold.Load() != nil {
		if text := g.untold.Swap(nil); text != nil {
			g.Show(&audit.Event{Type: audit.TypeWarning, Message: *text}, outlet)
		}
	}
}
