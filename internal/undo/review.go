package undo

import (
	"golang.org/x/sys/unix"

	"agentsh/internal/undo/internal/area"
	"agentsh/internal/undo/internal/store"
)

// Areas tell the area of a path of which no history knows.
type Areas = area.Map

// Unkept returns the steps of the session in dir whose changes are not known, without reading its history.
// The error is fs.ErrNotExist if nothing of the session was kept.
func Unkept(dir string) ([]int, error) {
	s, err := store.Open(dir, unix.O_RDONLY)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	return s.Gaps(), nil
}

// Output returns the end of what a step of the session in dir printed, if that was kept. cut says that there was more.
func Output(dir string, step int) (text string, cut bool, err error) {
	return store.ReadOutput(dir, step)
}
