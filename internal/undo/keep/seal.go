package keep

import (
	"maps"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/internal/area"
	"agentsh/internal/undo/internal/entry"
	"agentsh/internal/undo/internal/store"
)

// A seal records how a step left its paths. A change that comes after it, and not through a keeper, is
// somebody else's. So it is made early: whenever the changes pause.
const pause = 50 * time.Millisecond

// What a step writes or moves is copied within these limits, so that its diff can be shown whatever happens later.
const (
	maxCopies      = 1000
	maxCopiedBytes = 16 << 20
	maxCopy        = 1 << 20
)

// maxUnsealed bounds what a step that never pauses has in memory.
const maxUnsealed = 10_000

// An occasion says which paths a seal takes.
type occasion uint8

const (
	// paused leaves what is being changed, or is open for writing.
	paused occasion = iota
	// crowded is paused for a step that has too many paths to remember, and does not pause.
	crowded
	// ended takes the changes whose end was not seen, too.
	ended
	finished
)

func (k *Keeper) sealWhenQuiet() {
	if k.quiet == nil {
		k.quiet = time.AfterFunc(pause, k.onQuiet)
	}
}

func (k *Keeper) onQuiet() {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.quiet = nil; time.Since(time.Unix(0, k.lastChange.Load())).Abs() < pause {
		k.sealWhenQuiet()
		return
	}
	for _, s := range k.steps {
		k.seal(s, paused)
	}
}

// Seal records how a step has left its paths so far. Call it before anyone learns that its command has ended.
func (k *Keeper) Seal(by Step) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if s := k.steps[by]; s != nil {
		k.seal(s, ended)
	}
}

// Finish is Seal for a step that has no process left.
func (k *Keeper) Finish(by Step) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if s := k.steps[by]; s != nil {
		k.seal(s, finished)
		maps.DeleteFunc(k.tracks, func(_ string, t *track) bool { return t.step == s && t.busy == 0 })
		// A change that is still being made is sealed at the next pause.
		if maps.DeleteFunc(s.unsealed, func(_ string, t *track) bool { return t.busy == 0 }); len(s.unsealed) == 0 {
			delete(k.steps, by)
		}
	}
}

// Begin keeps, for a new step, the files that finished steps have left open for writing: a shell's
// `exec 3>>log`. No call will announce a write to them. It returns a Pending's Notice.
func (k *Keeper) Begin(by Step) (notice string) {
	k.mu.Lock()
	held := k.held
	k.held = nil
	k.mu.Unlock()
	var tree entry.Tree
	defer tree.Close()
	for _, path := range held {
		var st unix.Stat_t
		if at, err := tree.At(path); err == nil && unix.Fstatat(at.FD, at.Name, &st, unix.AT_SYMLINK_NOFOLLOW) == nil {
			if p, _ := k.Before(by, &Change{Op: Append, File: File{path, at.FD, at.Name, &st, true}}); p != nil {
				p.Done(nil)
				notice = max(notice, p.Notice)
			}
		}
	}
	return notice
}

func (k *Keeper) seal(s *step, why occasion) {
	if len(s.unsealed) == 0 || k.store == nil {
		return
	}
	var tree entry.Tree
	defer tree.Close()
	began := k.lastChange.Load()
	for _, path := range slices.Sorted(maps.Keys(s.unsealed)) {
		t := s.unsealed[path]
		if why == paused && k.lastChange.Load() != began {
			break
		}
		if t.busy > 0 || why < ended && t.unseen {
			continue
		}
		at, state, err := tree.Look(path)
		if err != nil {
			continue
		}
		r := store.Record{Kind: store.After, Step: s.number, Path: path, State: state}
		if state.IsFile() && t.written && !k.inspect(s, &r, at, why) {
			continue
		}
		if k.batch.Add(&r); k.batch.Len() > 1<<16 {
			_ = k.flush()
		}
		delete(s.unsealed, path)
		if delete(k.tracks, path); t.safe && state.IsFile() && why < finished {
			k.safe.add(path, s.number, state.Ctime)
		}
	}
	// Without these records the paths count as those of a killed step.
	_ = k.flush()
}

// inspect reports whether a written file can be sealed, and then copies it if that is cheap.
func (k *Keeper) inspect(s *step, r *store.Record, at entry.At, why occasion) bool {
	f, err := at.Open(&r.State)
	if err != nil {
		return why == finished
	}
	defer f.Close()
	switch some, known := f.Writers(); {
	case (some || !known) && why < finished:
		return false
	case some:
		k.held = append(k.held, r.Path)
	}
	// Its last writer may have closed it since the look.
	if now, err := (entry.At{FD: int(f)}).Stat(); err != nil || now.Ctime != r.State.Ctime && why < finished {
		return false
	}
	if k.affordsCopy(s, r.Path, r.State.Size) {
		r.Blob, _ = k.store.Copy(f, r.State.Size)
	}
	return true
}

// affordsCopy takes room for a copy that is only good to have.
func (k *Keeper) affordsCopy(s *step, path string, size int64) bool {
	cheap := size <= maxCopy && s.copies < maxCopies && s.copiedBytes < maxCopiedBytes && !k.isBulk(path) && !area.IsProduct(path)
	if size == 0 || !cheap && (size > area.MaxIndex || !k.areas.IsIndex(path)) || !k.fits(size) {
		return false
	}
	s.copies, s.copiedBytes = s.copies+1, s.copiedBytes+size
	return true
}
