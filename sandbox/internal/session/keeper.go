package session

import (
	"agentsh/internal/undo/keep"
	"agentsh/sandbox/internal/trap"
)

// stepKeeper tells undo's keeper when steps begin and end.
type stepKeeper struct{ *keep.Keeper }

func (k stepKeeper) Begin(s trap.Step) string { return k.Keeper.Begin(s) }
func (k stepKeeper) Seal(s trap.Step)         { k.Keeper.Seal(s) }
func (k stepKeeper) Finish(s trap.Step)       { k.Keeper.Finish(s) }

func (s *Session) initKeeper() {
	undo := s.Settings.Undo
	s.Keeper = keep.New(keep.Options{
		SessionDir: s.Dir, Workspace: s.Policy().Workspace, GitDir: s.Policy().GitDir(),
		MaxBytes: undo.MaxBytes, Off: !undo.Enabled, Required: undo.Required,
	})
	s.Steps.Keeper = stepKeeper{s.Keeper}
}

// Unwatched notes that no call of this invocation will be seen.
func (s *Session) Unwatched() {
	if own := s.Steps.own.Load(); own.Number() > 0 {
		s.Keeper.Unwatched(own)
	}
}
