// Package replay reads a journal into the history of each path. It looks at no file but the journal.
// Of agentsh it imports area, entry and store.
package replay

import (
	"agentsh/internal/undo/internal/area"
	"agentsh/internal/undo/internal/entry"
	"agentsh/internal/undo/internal/store"
)

// A Version is what a path was at some moment. Only a regular file has a Content.
type Version struct {
	entry.State
	Content *Content
}

// Absent is the version of a path that does not exist.
var Absent = &Version{}

// A Span is a stretch of time in which one step was changing one path.
type Span struct {
	ID, Time int64
	Step     int
	Path     string
	// After is nil while the step is at work on the path, and if its supervisor was killed then.
	Before, After *Version
	// GivenUp says that an undo found Before not kept.
	Undone, GivenUp bool
}

// A Model is what a journal says.
type Model struct {
	// Paths has each path's spans, the oldest first.
	Paths map[string][]*Span
	// Contents are in the order of their ids.
	Contents []*Content
	// Active is when each step was last known to make changes.
	Active map[int]int64
	// Undos are those that a redo can take back, the latest last.
	Undos []*Undo

	areas  *area.Map
	inodes map[uint64]*inode
	spans  []*Span
	// open has the undos and redos that have not committed.
	open      map[int64]*Undo
	committed map[int64]bool
	read      int64
	// rooms is what the blobs of each worth take.
	rooms [Original + 1]int64
}

// New returns the model of an empty journal. It tells areas of the workspaces and git directories that it finds.
func New(areas *area.Map) *Model {
	return &Model{
		Paths: map[string][]*Span{}, Active: map[int]int64{}, areas: areas,
		inodes: map[uint64]*inode{}, open: map[int64]*Undo{}, committed: map[int64]bool{},
	}
}

// CatchUp takes in the records that are new.
func (m *Model) CatchUp(j store.Journal) (err error) {
	m.read, err = j.Read(m.read, m.apply)
	return err
}

func (m *Model) apply(id int64, r *store.Record) {
	switch {
	case r.Kind == store.Hello:
		m.areas.AddWorkspace(r.Path)
	case r.Kind == store.GitDir:
		m.areas.AddGitDir(r.Path)
	case r.Kind == store.Drop && m.content(r.Ref) != nil:
		m.Drop(m.content(r.Ref), 0)
	case r.Kind == store.Trim && m.content(r.Ref) != nil:
		m.Drop(m.content(r.Ref), 1)
	case r.Step < 0:
		m.applyUndo(id, r)
	case r.Kind == store.Before:
		m.before(id, r)
	case r.Kind == store.After:
		v := m.sight(id, r)
		if last := m.last(r.Path); last != nil && last.After == nil && last.Step == int(r.Step) {
			last.After = v
		}
	}
	if r.Step > 0 && r.Kind != store.After {
		m.Active[int(r.Step)] = r.Time
	}
}

func (m *Model) last(path string) *Span {
	if spans := m.Paths[path]; len(spans) > 0 {
		return spans[len(spans)-1]
	}
	return nil
}

func (m *Model) before(id int64, r *store.Record) {
	worth := m.WorthOf(r.Path, &r.State)
	v, last := m.sight(id, r), m.last(r.Path)
	if last != nil && last.After == nil && last.Step == int(r.Step) && !last.Undone {
		return
	}
	if m.raise(v.Content, worth); last != nil && last.After == nil {
		last.After = v
	}
	span := &Span{ID: id, Time: r.Time, Step: int(r.Step), Path: r.Path, Before: v}
	// A long session changes the same paths again and again, and mostly finds them as it left them.
	if last != nil {
		if span.Path = last.Path; *last.After == *v {
			span.Before = last.After
		}
	}
	m.Paths[r.Path], m.spans = append(m.Paths[r.Path], span), append(m.spans, span)
}
