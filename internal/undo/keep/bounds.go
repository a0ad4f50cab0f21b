package keep

import (
	"errors"

	"agentsh/internal/undo/internal/replay"
	"agentsh/internal/undo/internal/spill"
	"agentsh/internal/undo/internal/store"
)

var (
	errBound = errors.New("undo.max_bytes is reached")
	errDisk  = errors.New("the state directory's disk is nearly full")
)

const (
	// stride is the most that is written between two measurements. Other writers share the bound and the disk.
	stride = 1 << 20
	// overdraft is what records may take beyond the bound. They are what says that something was not kept.
	overdraft = 1 << 20
)

// measure returns the room that is left, and what limits it.
func (k *Keeper) measure() (room int64, limit error) {
	used, free, err := k.store.Usage()
	switch {
	case err != nil:
		return -overdraft - 1, err
	case free < k.MaxBytes-used:
		return free, errDisk
	}
	return k.MaxBytes - used, errBound
}

// fits takes room for size bytes, if there is some without dropping anything.
func (k *Keeper) fits(size int64) bool {
	if size > k.allowance {
		room, _ := k.measure()
		if k.allowance = min(room, size+stride); size > room {
			return false
		}
	}
	k.allowance -= size
	return true
}

// room takes room for a file's content, and drops what is worth less if need be.
func (p *Pending) room(s *subject) error {
	size := s.Size
	if size > store.PackLimit {
		size = s.Used
	}
	if p.k.fits(size) {
		return nil
	}
	if err := p.k.loadModel(); err != nil {
		return err
	}
	// A newer state between steps is of more use than an older one. Otherwise, what came first stays.
	below := p.k.model.WorthOf(s.path, &s.State)
	if below == replay.Between {
		below++
	}
	return p.evict(size, below)
}

// fitsAsLink reports whether a file may stay on the disk. That takes no more of it.
func (k *Keeper) fitsAsLink(size int64) bool {
	used, free, err := k.store.Usage()
	k.allowance = 0
	return err == nil && free > 0 && used+size <= k.MaxBytes
}

// roomForRecord lets no churn of new files or build output crowd out the rest: records cannot be dropped.
func (p *Pending) roomForRecord(s *subject) error {
	k := p.k
	if k.read+max(k.written, 0) > k.MaxBytes/2+overdraft && (!s.Exists() || k.worthOf(s) == replay.Derived) {
		return errBound
	}
	if k.allowance > 0 || k.fits(1) {
		return nil
	}
	room, limit := k.measure()
	if errors.Is(limit, errDisk) || errors.Is(limit, errBound) {
		// On a full disk it is the write that fails.
		if k.loadModel() == nil && p.evict(1, k.recordsOutrank(s)) == nil || room > -overdraft || errors.Is(limit, errDisk) {
			return nil
		}
	}
	return limit
}

func (k *Keeper) recordsOutrank(s *subject) replay.Worth { return min(k.worthOf(s), replay.Redo) }

func (k *Keeper) loadModel() error {
	if k.model == nil {
		k.spill = &spill.File{Dir: k.store.Dir}
		k.model = replay.New(&k.areas, k.spill)
	}
	return errors.Join(k.flush(), k.model.CatchUp(k.store.Journal))
}

// evict drops contents of a worth below the given one, the least and the oldest first, until size bytes fit.
// It drops nothing if that would not be enough.
func (p *Pending) evict(size int64, below replay.Worth) error {
	k := p.k
	if k.Required {
		below = min(below, replay.Between)
	}
	room, limit := k.measure()
	if k.model.Droppable(below) < size-room {
		return limit
	}
	for worth := replay.Spare; worth < below && room < size; worth++ {
		for next := replay.ContentID(1); next != 0 && room < size && k.model.Droppable(worth+1) > k.model.Droppable(worth); room, limit = k.measure() {
			// Some more, so that the next file need not come here.
			if next = k.drop(next, worth, size-room+k.MaxBytes/32); worth > replay.Spare {
				p.tell(worth, "undo dropped %s, which it cannot restore now (%v)", dropped[worth], limit)
			}
		}
	}
	if !k.fits(size) {
		return limit
	}
	return nil
}

var dropped = [...]string{replay.Derived: "old build output", replay.Between: "the oldest states between steps", replay.Redo: "what redo would bring back"}

// drop frees about the room that is wanted from the blobs of one worth, from a content on. It returns the first that it
// did not come to, or 0. It frees before it records, since records need room: a reader notices a blob that is gone.
func (k *Keeper) drop(from replay.ContentID, worth replay.Worth, wanted int64) (next replay.ContentID) {
	var holes []store.Extent
	for id, c := range k.model.Contents.From(from) {
		if wanted <= 0 {
			next = id
			break
		}
		kind, but := store.Drop, 0
		if c.Worth != worth {
			kind, but = store.Trim, 1
		}
		if len(c.Blobs) <= but {
			continue
		}
		for _, b := range c.Blobs[but:] {
			if k.store.Discard(b.Blob); b.Form == store.Packed {
				holes = append(holes, store.Extent{At: b.At, Size: c.Size})
			}
			wanted -= c.RoomOf(b)
		}
		k.model.Drop(id, but)
		k.batch.Add(&store.Record{Kind: kind, Ref: int64(id)})
	}
	k.store.Punch(holes)
	return next
}
