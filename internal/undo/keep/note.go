package keep

import (
	"errors"

	"agentsh/internal/undo/internal/entry"
	"agentsh/internal/undo/internal/replay"
	"agentsh/internal/undo/internal/store"
)

// A fate is what becomes of the file at a path.
type fate uint8

const (
	// stays means that it keeps a name in a kept place.
	stays fate = iota
	// leaves means that it lives on where changes are not kept.
	leaves
	gone
)

// note makes sure that the journal has the path's state and, if the change would destroy it, its content.
// The claim is valid until the next call.
func (p *Pending) note(s *subject, effect store.Effect, f fate) *claim {
	if !s.kept || p.refusal != nil {
		return &claim{track: &track{occupant: fresh}, next: fresh}
	}
	t := p.track(s)
	if !t.open || s.IsFile() && t.recorded&(effect|store.Ends) == 0 {
		p.write(t, s, effect, f)
	}
	t.busy++
	p.claims = append(p.claims, claim{t, t.occupant})
	return &p.claims[len(p.claims)-1]
}

func (p *Pending) track(s *subject) *track {
	t := p.k.tracks[s.path]
	if t == nil || t.step != p.step {
		if t != nil {
			delete(t.step.unsealed, s.path)
		}
		t = &track{step: p.step, occupant: occupant{safe: p.k.safe.take(s.path, p.step.number, s.Ctime)}}
		p.k.tracks[s.path] = t
	} else if !t.open {
		t.occupant = occupant{}
	}
	p.step.unsealed[s.path] = t
	return t
}

func (p *Pending) write(t *track, s *subject, effect store.Effect, f fate) {
	if err := errors.Join(p.roomForRecord(s), s.at.Complete(&s.State)); err != nil {
		p.unrecorded(s.path, err)
		return
	}
	r := store.Record{Kind: store.Before, Effect: effect, Path: s.path}
	switch {
	case !s.IsFile():
		t.occupant = fresh
	case t.safe || s.Size == 0:
	case effect&(store.Ends|store.Grows) != 0:
		var err error
		if r.Blob, err = p.save(s, effect, f); err != nil && p.lose(s.path, p.k.worthOf(s), err) {
			return
		}
	case t.recorded == 0 && p.k.affordsCopy(p.step, s.path, s.Size):
		// The content stays, but somebody may change it before the undo.
		r.Blob, _ = p.k.copy(s.at, &s.State)
	}
	if effect == store.Grows && r.Blob.Form != store.Prefix {
		effect, r.Effect = store.Ends, store.Ends
	}
	if f == gone && (s.Links > 1 || r.Blob.Form == store.Linked) {
		r.Effect = store.Touches
	}
	r.State = s.State
	p.record(&r)
	t.open, t.recorded, t.safe = true, t.recorded|effect, t.safe || effect == store.Ends
	if p.k.batch.Len() > 1<<16 {
		if err := p.k.flush(); err != nil {
			p.unrecorded(s.path, err)
		}
	}
}

// inPlace is for a change to an inode, which shows under each of its names.
func (p *Pending) inPlace(s *subject, effect store.Effect) {
	writes := effect&(store.Ends|store.Grows) != 0
	if t := p.k.tracks[s.path]; t == nil || t.step != p.step || !t.open || !t.namesNoted || writes && !t.written {
		var tree entry.Tree
		defer tree.Close()
		needed := false
		for _, path := range p.k.otherNames(s) {
			at, _ := tree.At(path)
			other := &subject{path, at, s.State, true}
			if !s.kept {
				s.path, s.kept = path, true
				continue
			}
			c := p.note(other, store.Touches, stays)
			needed, c.next.written = needed || !c.safe, c.written || writes
		}
		if needed {
			t := p.track(s)
			t.recorded, t.safe = 0, false
		}
	}
	c := p.note(s, effect, stays)
	c.next.written, c.next.namesNoted = c.written || writes, s.Links > 1
}

func (k *Keeper) worthOf(s *subject) replay.Worth {
	if replay.IsDerived(&k.areas, s.path) {
		return replay.Derived
	}
	return replay.Original
}
