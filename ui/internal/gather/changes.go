package gather

import (
	"errors"
	"io/fs"
	"slices"

	"agentsh/internal/undo"
	"agentsh/sandbox/audit"
	"agentsh/ui"
	"agentsh/ui/changes"
)

// Changes are net: a file that was made and removed again is none.
type Changes struct {
	// Listed are what diff lists, in the order of their paths.
	Listed []Change
	// Unlisted counts more of them, which a log has too many of to name.
	Unlisted int
	Folds    []changes.Fold
	Refs     []undo.RefMove
	// Logged says that they are known from events only, so that there is no diff and no undo.
	Logged bool
}

// Count is the number of files that differ, without those that are folded.
func (c *Changes) Count() int { return len(c.Listed) + c.Unlisted }

func (c *Changes) folded() (n int) {
	for _, f := range c.Folds {
		n += f.Changes
	}
	return n
}

// A Change is that of one canonical path. From is where a renamed file was.
type Change struct {
	Path, From string
	Kind       undo.Kind
	Directory  bool
	// Kept is nil where the change is known from events only.
	Kept *undo.Change
}

func (s *Session) style() changes.Style { return changes.Style{Workspace: s.Workspace} }

// findStore comes at the first need, when the session's directory is known.
func (s *Session) findStore() {
	if s.logged != nil {
		return
	}
	if s.logged = newLogged(); s.index.listed == 0 || !s.index.safe {
		return
	}
	gaps, err := undo.Unkept(s.index.dir)
	for _, n := range gaps {
		s.logged.gaps[n] = true
	}
	switch s.hasStore = err == nil; {
	case errors.Is(err, fs.ErrPermission):
		s.Notes = append(s.Notes, "what undo keeps cannot be read from here, so the changes are those in the log")
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		s.Notes = append(s.Notes, err.Error())
	}
}

// isKept reports whether undo knows what a step changed. A copy of a session, for one, has no store.
func (s *Session) isKept(step *Step) bool {
	return step.stored && s.hasStore && !s.logged.gaps[step.Number]
}

func (s *Session) noteChange(e *audit.Event, step *Step) {
	if s.findStore(); !s.isKept(step) {
		s.logged.add(e, step)
	}
}

// gatherChanges reads the history only after the log, whose garbage would otherwise have it scanned again and again.
func (s *Session) gatherChanges(o Options) {
	if s.findStore(); s.hasStore {
		var err error
		if s.History, err = undo.Open(s.index.dir); err != nil {
			s.hasStore, s.Notes = false, append(s.Notes, "the changes are missing: "+err.Error())
		}
	}
	unkept := 0
	for _, step := range s.Steps {
		c := s.ChangesOf(step)
		if step.Changes, step.Folded = c.Count(), c.folded(); s.isKept(step) {
			undone := s.History.IsUndone(step.Number)
			step.PartlyUndone = undone && len(s.kept(undo.Range{From: step.Number, To: step.Number}).Listed) > 0
			step.Undone = undone && !step.PartlyUndone
		} else if step.Changes+step.Folded > 0 || s.logged.gaps[step.Number] {
			unkept++
		}
	}
	if s.History != nil {
		s.Files = s.kept(undo.Range{Workspace: o.Workspace})
	}
	switch kept := s.Files.Count() + len(s.Files.Folds); {
	case unkept == 0:
	case kept == 0:
		s.Files = s.logged.net(s.style(), 0)
		s.Notes = append(s.Notes, "no old states were kept, so the changes are those in the log, and cannot be undone")
	default:
		s.Notes = append(s.Notes, "the changes of "+ui.Count(unkept, "step")+" were not kept, and are left out of the total")
	}
	if slices.ContainsFunc(s.Files.Listed, func(c Change) bool { return c.Kept != nil && c.Kept.NotKept }) {
		s.Notes = append(s.Notes, "some old states were not kept; agentsh diff --stat names them")
	}
}

// ChangesOf returns what one step did, undone or not.
func (s *Session) ChangesOf(step *Step) Changes {
	if s.isKept(step) {
		return s.kept(undo.Step(step.Number))
	}
	return s.logged.net(s.style(), step.Number)
}

func (s *Session) kept(r undo.Range) Changes {
	list := s.History.Changes(r)
	view := changes.NewView(s.style(), list, s.History.Refs(list), nil)
	all := Changes{Folds: view.Folds, Refs: view.Refs}
	for i := range view.Listed {
		c := &view.Listed[i]
		all.Listed = append(all.Listed, Change{c.Path, c.From, c.Kind, c.Kind == undo.Deleted && c.Old.IsDir() || c.Kind != undo.Deleted && c.New.IsDir(), c})
	}
	return all
}

// StepsOf returns the numbers of the steps that made a change.
func (s *Session) StepsOf(c *Change) (numbers []int) {
	for _, path := range [...]string{c.From, c.Path} {
		if c.Kept != nil {
			numbers = append(numbers, s.History.StepsOf(path)...)
		} else if f := s.logged.named[path]; f != nil {
			for _, t := range f.touches {
				numbers = append(numbers, t.step)
			}
		}
	}
	slices.Sort(numbers)
	return slices.Compact(numbers)
}
