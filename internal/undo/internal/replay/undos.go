package replay

import (
	"encoding/binary"
	"iter"
	"slices"
	"strings"

	"agentsh/internal/undo/internal/spill"
	"agentsh/internal/undo/internal/store"
)

// An Undo is one undo. A redo is recorded in the same way.
type Undo struct {
	ID, Time int64
	// End is the offset of its last record, by which it compares with spans.
	End int64
	// Step is that of the first span that it took back, or else gave up. It is 0 if there is none.
	Step int

	// last is the latest span that it took back.
	last int64
}

// Did is what an undo found at a path, and left.
type Did struct {
	Before, After *Version
	forced        bool
}

// taken is a span that an undo took back, or gave up.
type taken struct {
	id      int64
	givenUp bool
}

func (u *Undo) key(rest string) string { return bigEndian(u.ID) + rest }

func bigEndian(n int64) string { return string(binary.BigEndian.AppendUint64(nil, uint64(n))) }

// under yields an undo's entries, by the rest of their keys.
func under[V any](u *Undo, m *spill.Map[string, V]) iter.Seq2[string, V] {
	return func(yield func(string, V) bool) {
		prefix := u.key("")
		for key, v := range m.From(prefix) {
			if rest, ok := strings.CutPrefix(key, prefix); !ok || !yield(rest, v) {
				return
			}
		}
	}
}

// Did yields an undo's paths, in order.
func (m *Model) Did(u *Undo) iter.Seq2[string, Did] { return under(u, m.did) }

// Undid yields the spans that an undo took back.
func (m *Model) Undid(u *Undo) iter.Seq[Span] {
	return func(yield func(Span) bool) {
		under(u, m.took)(func(_ string, t taken) bool { return t.givenUp || yield(m.spans.Get(t.id)) })
	}
}

// Committed reports whether the undo or redo with this id was completed.
func (m *Model) Committed(id int64) bool { return m.committed[id] }

func (m *Model) applyUndo(id int64, r *store.Record) {
	u := m.open[r.Step]
	if u == nil {
		u = &Undo{ID: r.Step}
		m.open[r.Step] = u
	}
	switch r.Kind {
	case store.Before:
		did, worth := Did{m.sight(id, r), Absent, r.Effect&store.Forces != 0}, Redo
		if m.did.Set(u.key(r.Path), did); did.forced {
			worth = Original
		}
		m.raise(did.Before.Content, worth)
	case store.After:
		did := m.did.Get(u.key(r.Path))
		if did.After = m.sight(id, r); did.Before != nil {
			m.did.Set(u.key(r.Path), did)
		}
	case store.Undoes, store.GivesUp:
		if m.spans.Get(r.Ref).ID != 0 {
			m.took.Set(u.key(bigEndian(r.Ref)), taken{r.Ref, r.Kind == store.GivesUp})
		}
	case store.Commit:
		delete(m.open, u.ID)
		u.Time, u.End = r.Time, id
		m.commit(u, r.Ref)
	}
}

func (m *Model) commit(u *Undo, redone int64) {
	m.committed[u.ID] = true
	for path, did := range m.Did(u) {
		// The inodes that it took away are free for other files now.
		if all, i := m.find(&did.Before.State); did.Before.IsFile() && did.Before.Links == 1 && i >= 0 && all[i].pending != 0 {
			all[i].content, all[i].grown = 0, 0
			m.inodes.Set(did.Before.Ino, all)
		}
		m.end(m.Last(path), did.Before)
	}
	if redone == 0 {
		m.Undos = append(m.Undos, u)
		m.mark(u, true)
	} else if i := slices.IndexFunc(m.Undos, func(u *Undo) bool { return u.ID == redone }); i >= 0 {
		undo := m.Undos[i]
		m.Undos = slices.Delete(m.Undos, i, i+1)
		m.mark(undo, false)
		for path, did := range m.Did(u) {
			if did.forced {
				m.replaced(undo, path, did)
			}
		}
	}
}

// replaced makes the work that a forced redo replaced what the next undo brings back.
func (m *Model) replaced(undo *Undo, path string, did Did) {
	for _, s := range m.SpansOf(path, nil) {
		if m.took.Get(undo.key(bigEndian(s.ID))) == (taken{id: s.ID}) {
			s.Before = did.Before
			m.spans.Set(s.ID, *s)
			return
		}
	}
	if s := m.spans.Get(undo.last); s.ID != 0 {
		s.ID, s.Path, s.Before, s.After = m.newest+1, path, did.Before, did.After
		m.add(s)
	}
}

func (m *Model) mark(u *Undo, undone bool) {
	for _, t := range under(u, m.took) {
		s := m.spans.Get(t.id)
		if u.Step == 0 || u.last == 0 && !t.givenUp {
			u.Step = s.Step
		}
		if t.givenUp {
			s.GivenUp = undone
		} else {
			s.Undone, u.last = undone, s.ID
		}
		m.spans.Set(s.ID, s)
	}
}
