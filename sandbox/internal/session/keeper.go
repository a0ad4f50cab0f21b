package session

import (
	"agentsh/internal/undo/keep"
)

func (s *Session) initKeeper() {
	undo := s.Settings.Undo
	s.Keeper = keep.New(keep.Options{
		SessionDir: s.Dir, Workspace: s.Policy().Workspace, GitDir: s.Policy().GitDir(),
		MaxBytes: undo.MaxBytes, Off: !undo.Enabled, Required: undo.Required,
	})
}

// Unwatched notes that no call of this invocation will be seen.
func (s *Session) Unwatched() {
	if own := s.Steps.own.Load(); own.Number() > 0 {
		s.Keeper.Unwatched(own)
	}
}
