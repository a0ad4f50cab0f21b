// Package replay reads a journal into the history of each path. It reads no file but the journal, and
// what it has for each path is in spill maps. Of agentsh it imports area, entry, spill and store.
package replay

import (
	"agentsh/internal/undo/internal/area"
	"agentsh/internal/undo/internal/entry"
	"agentsh/internal/undo/internal/spill"
	"agentsh/internal/undo/internal/store"
)

// A Version is what a path was at some moment. Only a regular file has a Content.
type Version struct {
	entry.State
	Content ContentID
}

// Absent is the version of a path that does not exist.
var Absent = &Version{}

// A Model is what a journal says.
type Model struct {
	// Contents are in the order in which they were first seen.
	Contents *spill.Map[ContentID, Content]
	// Active is when each step was last known to make changes.
	Active map[int]int64
	// Undos are those that a redo can take back, the latest last.
	Undos []*Undo

	areas  *area.Map
	inodes *spill.Map[uint64, []inode]
	spans  *spill.Map[int64, Span]
	// paths has each path's spans, the oldest first.
	paths *spill.Map[string, []spanRef]
	// steps has the ids of each step's first and last span, and newest is the highest of all.
	steps  map[int][2]int64
	newest int64
	// did and took have the paths and the spans of each undo, under its key.
	did  *spill.Map[string, Did]
	took *spill.Map[string, taken]
	// open has the undos and redos that have not committed.
	open      map[int64]*Undo
	committed map[int64]bool
	// read is how far the journal is known, and looks counts the calls of Live.
	read, looks int64
	// rooms is what the blobs of each worth take.
	rooms [Original + 1]int64
}

// New returns the model of an empty journal. It tells areas of the workspaces and git directories that it finds.
func New(areas *area.Map, f *spill.File) *Model {
	return &Model{
		Contents: spill.NewMap[ContentID, Content](f), inodes: spill.NewMap[uint64, []inode](f),
		spans: spill.NewMap[int64, Span](f), paths: spill.NewMap[string, []spanRef](f),
		did: spill.NewMap[string, Did](f), took: spill.NewMap[string, taken](f),
		Active: map[int]int64{}, areas: areas, steps: map[int][2]int64{}, open: map[int64]*Undo{}, committed: map[int64]bool{},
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
	case r.Kind == store.Drop:
		m.Drop(ContentID(r.Ref), 0)
	case r.Kind == store.Trim:
		m.Drop(ContentID(r.Ref), 1)
	case r.Step < 0:
		m.applyUndo(id, r)
	case r.Kind == store.Before:
		m.before(id, r)
	case r.Kind == store.After:
		v := m.sight(id, r)
		if last := m.Last(r.Path); last != nil && last.Step == int(r.Step) {
			m.end(last, v)
		}
	}
	if r.Step > 0 && r.Kind != store.After {
		m.Active[int(r.Step)] = r.Time
	}
}

func (m *Model) before(id int64, r *store.Record) {
	worth := m.WorthOf(r.Path, &r.State)
	v, last := m.sight(id, r), m.Last(r.Path)
	if last != nil && last.After == nil && last.Step == int(r.Step) && !last.Undone {
		return
	}
	m.raise(v.Content, worth)
	m.end(last, v)
	m.add(Span{ID: id, Time: r.Time, Step: int(r.Step), Path: r.Path, Before: v})
}
