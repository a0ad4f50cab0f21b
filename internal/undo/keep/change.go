package keep

import (
	"cmp"
	"errors"
	"fmt"
	"sync"
	"time"

	"agentsh/internal/undo/internal/replay"
	"agentsh/internal/undo/internal/store"
)

// heartbeat is how often a step that only changes the same paths again says that it is alive.
const heartbeat = 100 * time.Millisecond

// Pending is a change between Before and Done. A nil one needs nothing.
type Pending struct {
	// Notice, if not empty, is a line for the user about what is not kept.
	Notice string

	// k is nil for a change that only has its turn.
	k    *Keeper
	step *step
	now  int64
	turn sync.Locker
	// claims are its tracks, with what each holds if the change succeeds.
	claims []claim
	// linked are the blobs that would be live files if the change failed.
	linked []store.Blob
	// refusal is why a required state was not kept.
	refusal error
}

type claim struct {
	*track
	next occupant
}

// Before keeps what a change is about to alter. When it returns, that is safe from a kill. After an
// error the change must be refused; without one, Done or Unseen must follow.
func (k *Keeper) Before(by Step, c *Change) (*Pending, error) {
	if !k.concerns(c) {
		if p, concerns := k.outside(c); !concerns {
			return p, nil
		}
	}
	p := &Pending{k: k, now: time.Now().UnixNano()}
	k.lastChange.Store(p.now)
	if p.turn = k.moving.RLocker(); c.Op == Rename || c.Op == Exchange {
		p.turn = &k.moving
	}
	p.turn.Lock()
	pending, err := p.prepare(by, c)
	if pending == nil {
		p.turn.Unlock()
	}
	return pending, err
}

// outside holds off renames while an entry comes or goes in a place that is not kept: one of them may be about to
// move its directory into the workspace, and have listed that already. It reports whether one has done so.
func (k *Keeper) outside(c *Change) (p *Pending, concerns bool) {
	if k.Off || c.Op >= Write && c.Op <= Attributes {
		return nil, false
	}
	p = &Pending{turn: k.moving.RLocker()}
	if p.turn.Lock(); k.movedIn {
		k.refresh(&c.File)
		if k.refresh(&c.To); k.concerns(c) {
			p.turn.Unlock()
			return nil, true
		}
	}
	return p, false
}

func (p *Pending) prepare(by Step, c *Change) (*Pending, error) {
	k := p.k
	if k.moved {
		k.refresh(&c.File)
		k.refresh(&c.To)
	}
	if c.Op == Rename || c.Op == Exchange {
		k.moved, k.movedIn = true, k.movedIn || c.File.enters(&c.To) || c.Op == Exchange && c.To.enters(&c.File)
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.onlyRefreshes(by, c) {
		return nil, nil
	}
	if k.Off {
		if c.File.Kept || c.To.Kept {
			k.unwatched(by)
		}
		return nil, nil
	}
	from := subjectOf(&c.File)
	if c.Op >= Write && c.Op <= Attributes && from.Links == 0 {
		return nil, nil
	}
	if !from.kept && c.Op <= Attributes && len(k.otherNames(from)) == 0 {
		return nil, nil
	}
	err := p.begin(by)
	if err == nil {
		if s := p.step; len(s.unsealed) > s.unsealable+maxUnsealed {
			k.seal(s, crowded)
			s.unsealable = len(s.unsealed)
		}
		p.keep(c.Op, from, subjectOf(&c.To))
		if k.batch.Len() == 0 && p.now-p.step.recorded > int64(heartbeat) {
			p.record(&store.Record{Kind: store.Alive})
		}
		if err = k.flush(); err != nil {
			p.forget()
		}
	}
	if err != nil {
		p.unrecorded(cmp.Or(c.To.Path, from.path), err)
	}
	if p.refusal != nil {
		p.end(p.fail)
		return nil, p.refusal
	}
	return p, nil
}

func (p *Pending) begin(by Step) error {
	k := p.k
	if k.steps == nil {
		k.steps, k.tracks = map[Step]*step{}, map[string]*track{}
	}
	if p.step = k.steps[by]; p.step == nil {
		p.step = &step{unsealed: map[string]*track{}}
		k.steps[by] = p.step
	}
	if err := k.open(); err != nil {
		return err
	}
	number, err := by.Show()
	p.step.number = int64(number)
	return errors.Join(err, k.catchUp())
}

func (p *Pending) keep(op Op, from, to *subject) {
	switch op {
	case Create:
		if !from.Exists() {
			p.note(from, store.Ends, gone).next = fresh
		} else {
			// It will fail, unless another thread removes what is there.
			p.note(from, store.Touches, stays).next.written = true
		}
	case Write, Append, Times, Attributes:
		p.inPlace(from, [...]store.Effect{Write: store.Ends, Append: store.Grows, Times: store.Retimes, Attributes: store.Touches}[op])
	case Remove:
		p.note(from, store.Ends, gone)
	case Link:
		p.link(from, to)
	case Rename, Exchange:
		p.rename(from, to, op == Exchange)
	}
}

func (p *Pending) record(r *store.Record) {
	// A copy may have taken long.
	p.step.recorded = time.Now().UnixNano()
	r.Step, r.Time = p.step.number, p.step.recorded
	p.k.batch.Add(r)
}

// forget makes the next change to these paths start again.
func (p *Pending) forget() {
	for i := range p.claims {
		c := &p.claims[i]
		c.open, c.occupant, c.next = false, occupant{}, occupant{}
	}
}

// unrecorded is for a change of which the journal will know nothing.
func (p *Pending) unrecorded(path string, why error) {
	worth := replay.Original
	if replay.IsDerived(&p.k.areas, path) {
		worth = replay.Derived
	}
	if !p.lose(path, worth, why) && !p.step.gap && p.k.store != nil {
		p.step.gap = true
		p.k.store.MarkGap(int(p.step.number))
	}
}

// lose reports that an old state cannot be kept, and whether the change is therefore refused.
func (p *Pending) lose(path string, worth replay.Worth, why error) (refused bool) {
	if p.k.Required && worth > replay.Derived {
		p.refusal = cmp.Or(p.refusal, fmt.Errorf("its old state cannot be kept for undo (%w), and undo.required is set", why))
		return true
	}
	p.tell(worth, "undo cannot restore %s: it was not kept (%v); agentsh diff lists all such paths", path, why)
	return false
}

// tell gives a step one line for each kind of loss.
func (p *Pending) tell(worth replay.Worth, format string, args ...any) {
	if !p.step.told[worth] {
		p.step.told[worth], p.Notice = true, fmt.Sprintf(format, args...)
	}
}
