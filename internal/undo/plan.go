package undo

import (
	"fmt"
	"maps"
	"math"
	"path"
	"slices"
	"strings"
	"time"

	"agentsh/internal/steps"
	"agentsh/internal/undo/internal/replay"
	"agentsh/internal/undo/internal/store"
	"agentsh/internal/undo/internal/swap"
)

// killSlack is how long after its last sign of life a killed step may still have changed a file.
const killSlack = 300 * time.Millisecond

// A plan is what an undo or a redo will do. Making it changes nothing.
type plan struct {
	*History
	result *Result
	items  map[string]*item
	// sorted has the items in the order of their paths, once the plan is complete.
	sorted []*item
	// settled are the paths that are already as they should be.
	settled         map[string]*replay.Version
	undone, givenUp []*replay.Span
	changing        map[int]bool
	// givenBack are the blobs that become files again.
	givenBack map[store.Blob]*swap.Item
	// since is when the first of the spans began.
	since int64
	// redone is the undo that a redo takes back.
	redone int64
}

// An item is a path that has to change.
type item struct {
	path      string
	now, want *replay.Version
	// conflict says whose work now is, if not the steps'.
	conflict string
	// inherited says that the conflict is named with a directory above.
	inherited bool
	spans     []*replay.Span
}

func newPlan(h *History, result *Result) *plan {
	return &plan{
		History: h, result: result, since: math.MaxInt64, givenBack: map[store.Blob]*swap.Item{},
		items: map[string]*item{}, settled: map[string]*replay.Version{}, changing: map[int]bool{},
	}
}

// look returns what a path is now. It does not ask again for each file of a directory that is gone.
func (p *plan) look(name string) (*replay.Version, error) {
	if above := p.items[name[:strings.LastIndexByte(name, '/')]]; above != nil && !above.now.IsDir() {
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
	n := p.netOf(name, spans)
	for _, s := range spans {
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
		p.undone = append(p.undone, spans...)
		return nil
	}
	now, err := p.look(name)
	if err != nil {
		return err
	}
	it := &item{now: now, want: n.before, spans: spans}
	switch {
	case !n.changed && now.IsFile() && now.Content == n.before.Content && n.after.Mtime == now.Mtime && now.Mtime != n.before.Mtime && now.Mode == n.after.Mode:
		// Only its time was set.
	case p.isRefreshed(name, n.before, now):
	case !n.changed || !p.differ(name, n.before, now):
		if p.undone = append(p.undone, spans...); p.same(name, n.before, now) {
			p.settled[name] = now
		}
		return nil
	case !p.has(n.before):
		p.givenUp, p.result.NotKept = append(p.givenUp, spans...), append(p.result.NotKept, name)
		return nil
	case n.mixed:
		it.conflict = "changed by someone else between the steps"
	case n.unsealed != nil && now.Exists() && !now.IsDir() && now.Ctime > p.model.Active[n.unsealed.Step]+int64(killSlack):
		it.conflict = fmt.Sprintf("may have been changed after step %d was killed", n.unsealed.Step)
	case !p.same(name, n.after, now):
		it.conflict = p.blame(name, n.after, now, spans[len(spans)-1])
	}
	p.items[name] = it
	return nil
}

// isRefreshed finds a git index that stages what it did, in other bytes. It gets its old ones back all the same.
func (p *plan) isRefreshed(name string, want, now *replay.Version) bool {
	return p.areas.IsIndex(name) && p.same(name, want, now) && !p.sameContent("", want, now) && p.has(want)
}

// blame says what has happened to a path since it was left.
func (p *plan) blame(name string, left, now *replay.Version, last *replay.Span) string {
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
	if later := p.model.Paths[name]; last != nil && len(later) > 0 {
		if s := later[len(later)-1]; s.ID > last.ID && !s.Undone && (s.After == nil || p.same(name, s.After, now)) {
			return fmt.Sprintf("%s since by step %d", what, s.Step)
		}
	}
	return what + " since by someone else"
}

// redo plans to take back an undo.
func (p *plan) redo(u *replay.Undo) error {
	p.redone, p.since = u.ID, u.Time
	for _, name := range slices.Sorted(maps.Keys(u.Paths)) {
		did := u.Paths[name]
		now, err := p.look(name)
		if err != nil {
			return err
		}
		switch {
		case p.isRefreshed(name, did.Before, now):
			p.items[name] = &item{now: now, want: did.Before}
		case !p.differ(name, did.Before, did.After):
		case !p.differ(name, did.Before, now):
			p.settled[name] = now
		case !p.has(did.Before):
			p.result.NotKept = append(p.result.NotKept, name)
		case !p.same(name, did.After, now):
			p.items[name] = &item{now: now, want: did.Before, conflict: p.blame(name, did.After, now, u.Last())}
		default:
			p.items[name] = &item{now: now, want: did.Before}
		}
	}
	for _, s := range u.Spans {
		if name := s.Path; p.items[name] != nil && !p.changing[s.Step] {
			p.changing[s.Step] = slices.Contains(p.StepsOf(name), s.Step)
		}
	}
	return nil
}
