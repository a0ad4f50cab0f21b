package undo

import (
	"agentsh/internal/undo/internal/area"
	"agentsh/internal/undo/internal/store"
)

// Areas tell the area of a path of which no history knows.
type Areas = area.Map

// HasStore reports whether anything of the session was kept.
func (h *History) HasStore() bool { return h.store != nil }

// Output returns the end of what a step of the session in dir printed, if that was kept. cut says that there was more.
func Output(dir string, step int) (text string, cut bool, err error) {
	return store.ReadOutput(dir, step)
}
