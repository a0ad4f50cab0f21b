package replay

import (
	"iter"
	"slices"
)

// A Span is a stretch of time in which one step was changing one path. The model gives out copies.
type Span struct {
	ID, Time int64
	Step     int
	Path     string
	// After is nil while the step is at work on the path, and if its supervisor was killed then.
	Before, After *Version
	// GivenUp says that an undo found Before not kept.
	Undone, GivenUp bool
}

type spanRef struct {
	id   int64
	step int
}

// add takes a span with a higher id than any before.
func (m *Model) add(s Span) {
	m.spans.Set(s.ID, s)
	m.paths.Set(s.Path, append(m.paths.Get(s.Path), spanRef{s.ID, s.Step}))
	ids, known := m.steps[s.Step]
	if !known {
		ids[0] = s.ID
	}
	ids[1] = s.ID
	m.steps[s.Step], m.newest = ids, s.ID
}

// end gives a span its After, if there is a span and it has none.
func (m *Model) end(s *Span, after *Version) {
	if s != nil && s.After == nil {
		s.After = after
		m.spans.Set(s.ID, *s)
	}
}

// Last returns a path's latest span, or nil.
func (m *Model) Last(path string) *Span {
	if refs := m.paths.Get(path); len(refs) > 0 {
		return new(m.spans.Get(refs[len(refs)-1].id))
	}
	return nil
}

// SpansOf returns a path's spans, the oldest first: those of some steps, or with nil all.
func (m *Model) SpansOf(path string, of func(step int) bool) (spans []*Span) {
	for _, ref := range m.paths.Get(path) {
		if of == nil || of(ref.step) {
			spans = append(spans, new(m.spans.Get(ref.id)))
		}
	}
	return spans
}

// Spans yields them all, by their ids.
func (m *Model) Spans() iter.Seq2[int64, Span] { return m.spans.All() }

// Paths yields all that have spans, in order.
func (m *Model) Paths() iter.Seq[string] {
	return func(yield func(string) bool) {
		m.paths.All()(func(path string, _ []spanRef) bool { return yield(path) })
	}
}

// PathsOf yields the paths of one step, in the order in which it came to them.
func (m *Model) PathsOf(step int) iter.Seq[string] {
	return func(yield func(string) bool) {
		for id, s := range m.spans.From(m.steps[step][0]) {
			if id > m.steps[step][1] {
				return
			} else if s.Step != step {
				continue
			}
			refs := m.paths.Get(s.Path)
			if refs[slices.IndexFunc(refs, func(r spanRef) bool { return r.step == step })].id == id && !yield(s.Path) {
				return
			}
		}
	}
}
