package undo

import (
	"fmt"
	"iter"
	"math"
	"path"
	"slices"
	"strings"
	"time"

	"agentsh/internal/steps"
	"agentsh/internal/undo/internal/replay"
	"agentsh/internal/undo/internal/spill"
	"agentsh/internal/undo/internal/store"
)

// killSlack is how long after its last sign of life a killed step may still have changed a file.
const killSlack = 300 * time.Millisecond

// A plan is what an undo or a redo will do. Making it changes nothing.
type plan struct {
	*History
	result *Result
	// items has nil for a path that was taken out again.
	items *spill.Map[string, *item]
	// settled are the paths that are already as they should be.
	settled *spill.Map[string, *replay.Version]
	// taken says for each span whether the plan Undoes it or GivesUp. Those of the items are added at the end.
	taken    *spill.Map[int64, store.Kind]
	changing map[int]bool
	// givenBack has the linked blobs that become files again, with the indexes of their items, plus one.
	givenBack *spill.Map[int64, int]
	// since is when the first of the spans began.
	since int64
	// redone is the undo that a redo takes back.
	redone int64
}

// An item is a path that has to change.
type item struct {
	now, want *replay.Version
	// conflict says whose work now is, if not the steps'.
	conflict string
	// inherited says that the conflict is named with a directory above.
	inherited bool
	spans     []int64
}

func newPlan(h *History, result *Result) *plan {
	// A plan that found a step running is made again.
	result.NotKept = spill.NewList[string](result.spill)
	return &plan{
		History: h, result: result, since: math.MaxInt64, changing: map[int]bool{},
		items: spill.NewMap[string, *item](h.spill), settled: spill.NewMap[string, *replay.Version](h.spill),
		taken: spill.NewMap[int64, store.Kind](h.spill), givenBack: spill.NewMap[int64, int](h.spill),
	}
}

// all yields the items in the order of their paths. One that is changed has to be set again.
func (p *plan) all() iter.Seq2[string, *item] {
	return func(yield func(string, *item) bool) {
		p.items.All()(func(name string, it *item) bool { return it == nil || yield(name, it) })
	}
}

func (p *plan) take(how store.Kind, spans []int64) {
	for _, id := range spans {
		p.taken.Set(id, how)
	}
}

// look returns what a path is now. It does not ask again for each file of a directory that is gone.
func (p *plan) look(name string) (*replay.Version, error) {
	if above := p.items.Get(name[:strings.LastIndexByte(name, '/')]); above != nil && !above.now.IsDir() {
		return replay.Absent, nil
	}
	now, err := p.live(name)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return now, nil
}

// undo plans to take back some spans of a path.
func (p *plan) undo(name string, spans []*replay.Span) error {
	n, ids := p.netOf(name, spans), make([]int64, len(spans))
	for i, s := range spans {
		ids[i] = s.ID
		// An agent that waits for its user is between two edits.
		step := p.Steps[s.Step-1]
		if step.Running && (s.After == nil || n.changed && step.Kind != steps.Edits) {
			return RunningError{step}
		}
		if p.since = min(p.since, s.Time); !p.changing[s.Step] && n.changed {
			p.changing[s.Step] = len(spans) == 1 || slices.Contains(p.StepsOf(name), s.Step)
		}
	}
	if !n.changed && !n.after.Exists() {
		p.take(store.Undoes, ids)
		return nil
	}
	now, err := p.look(name)
	if err != nil {
		return err
	}
	it := &item{now: now, want: n.before, spans: ids}
	switch {
	case !n.changed && now.IsFile() && now.Content == n.before.Content && n.after.Mtime == now.Mtime && now.Mtime != n.before.Mtime && now.Mode == n.after.Mode:
		// Only its time was set.
	case p.isRefreshed(name, n.before, now):
	case !n.changed || !p.differ(name, n.before, now):
		if p.take(store.Undoes, ids); p.same(name, n.before, now) {
			p.settled.Set(name, now)
		}
		return nil
	case !p.has(n.before):
		p.take(store.GivesUp, ids)
		p.result.NotKept.Append(name)
		return nil
	case n.mixed:
		it.conflict = "changed by someone else between the steps"
	case n.unsealed != nil && now.Exists() && !now.IsDir() && now.Ctime > p.model.Active[n.unsealed.Step]+int64(killSlack):
		it.conflict = fmt.Sprintf("may have been changed after step %d was killed", n.unsealed.Step)
	case !p.same(name, n.after, now):
		it.conflict = p.blame(name, n.after, now, ids[len(ids)-1])
	}
	p.items.Set(name, it)
	return nil
}

// isRefreshed finds a git index that stages what it did, in other bytes. It gets its old ones back all the same.
func (p *plan) isRefreshed(name string, want, now *replay.Version) bool {
	return p.areas.IsIndex(name) && p.same(name, want, now) && !p.sameContent("", want, now) && p.has(want)
}

// blame says what has happened to a path since it was left, at an offset in the journal.
func (p *plan) blame(name string, left, now *replay.Version, at int64) string {
	// An editor fetches in the background.
	if a, _ := p.areas.Of(name); a == Git && path.Base(name) == "FETCH_HEAD" {
		return ""
	}
	what := "changed"
	switch {
	case !now.Exists():
		what = "deleted"
	case !left.Exists():
		what = "created"
	}
	if s := p.model.Last(name); s != nil && s.ID > at && !s.Undone && (s.After == nil || p.same(name, s.After, now)) {
		return fmt.Sprintf("%s since by step %d", what, s.Step)
	}
	return what + " since by someone else"
}

// redo plans to take back an undo.
func (p *plan) redo(u *replay.Undo) error {
	p.redone, p.since = u.ID, u.Time
	for name, did := range p.model.Did(u) {
		now, err := p.look(name)
		if err != nil {
			return err
		}
		switch {
		case p.isRefreshed(name, did.Before, now):
			p.items.Set(name, &item{now: now, want: did.Before})
		case !p.differ(name, did.Before, did.After):
		case !p.differ(name, did.Before, now):
			p.settled.Set(name, now)
		case !p.has(did.Before):
			p.result.NotKept.Append(name)
		case !p.same(name, did.After, now):
			p.items.Set(name, &item{now: now, want: did.Before, conflict: p.blame(name, did.After, now, u.End)})
		default:
			p.items.Set(name, &item{now: now, want: did.Before})
		}
	}
	for s := range p.model.Undid(u) {
		if name := s.Path; !p.changing[s.Step] && p.items.Get(name) != nil {
			p.changing[s.Step] = slices.Contains(p.StepsOf(name), s.Step)
		}
	}
	return nil
}
