package replay

import (
	"slices"

	"agentsh/internal/undo/internal/store"
)

// An Undo is what one undo did. A redo is recorded in the same way.
type Undo struct {
	ID, Time int64
	// Paths has the versions that it found and left, in Before and After.
	Paths          map[string]*Span
	Spans, GivenUp []*Span

	forced []string
	end    int64
}

// Last stands for the undo, where spans are compared by age.
func (u *Undo) Last() *Span { return &Span{ID: u.end} }

// Committed reports whether the undo or redo with this id was completed.
func (m *Model) Committed(id int64) bool { return m.committed[id] }

func (m *Model) applyUndo(id int64, r *store.Record) {
	u := m.open[r.Step]
	if u == nil {
		u = &Undo{ID: r.Step, Paths: map[string]*Span{}}
		m.open[r.Step] = u
	}
	switch r.Kind {
	case store.Before:
		v := m.sight(id, r)
		u.Paths[r.Path] = &Span{Before: v, After: Absent}
		if r.Effect&store.Forces != 0 {
			u.forced = append(u.forced, r.Path)
			m.raise(v.Content, Original)
		}
		m.raise(v.Content, Redo)
	case store.After:
		if v := m.sight(id, r); u.Paths[r.Path] != nil {
			u.Paths[r.Path].After = v
		}
	case store.Undoes:
		u.Spans = m.appendSpan(u.Spans, r.Ref)
	case store.GivesUp:
		u.GivenUp = m.appendSpan(u.GivenUp, r.Ref)
	case store.Commit:
		delete(m.open, u.ID)
		u.Time, u.end = r.Time, id
		m.commit(u, r.Ref)
	}
}

func (m *Model) appendSpan(list []*Span, id int64) []*Span {
	if i, found := slices.BinarySearchFunc(m.spans, id, func(s *Span, id int64) int { return int(s.ID - id) }); found {
		return append(list, m.spans[i])
	}
	return list
}

func (m *Model) commit(u *Undo, redone int64) {
	m.committed[u.ID] = true
	// The inodes that it took away are free for other files now.
	for path, did := range u.Paths {
		if n := m.find(&did.Before.State); did.Before.IsFile() && did.Before.Links == 1 && n != nil && n.pending != 0 {
			n.content, n.grown = nil, nil
		}
		if last := m.last(path); last != nil && last.After == nil {
			last.After = did.Before
		}
	}
	if redone == 0 {
		m.Undos = append(m.Undos, u)
		u.mark(true)
		return
	}
	i := slices.IndexFunc(m.Undos, func(u *Undo) bool { return u.ID == redone })
	if i < 0 {
		return
	}
	undo := m.Undos[i]
	m.Undos = slices.Delete(m.Undos, i, i+1)
	undo.mark(false)
	// The work that a forced redo replaced is what the next undo brings back.
	for _, path := range u.forced {
		spans := m.Paths[path]
		if first := slices.IndexFunc(spans, func(s *Span) bool { _, in := slices.BinarySearchFunc(undo.Spans, s, byID); return in }); first >= 0 {
			spans[first].Before = u.Paths[path].Before
		} else if len(undo.Spans) > 0 {
			last := *undo.Spans[len(undo.Spans)-1]
			last.ID, last.Path, last.Before, last.After = m.spans[len(m.spans)-1].ID+1, path, u.Paths[path].Before, u.Paths[path].After
			m.Paths[path], m.spans = append(spans, &last), append(m.spans, &last)
		}
	}
}

func byID(a, b *Span) int { return int(a.ID - b.ID) }

func (u *Undo) mark(undone bool) {
	slices.SortFunc(u.Spans, byID)
	for _, s := range u.Spans {
		s.Undone = undone
	}
	for _, s := range u.GivenUp {
		s.GivenUp = undone
	}
}
