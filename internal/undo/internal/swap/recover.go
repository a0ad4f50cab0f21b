package swap

import (
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"strconv"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/internal/entry"
	"agentsh/internal/undo/internal/spill"
	"agentsh/internal/undo/internal/store"
)

// A Recovery is the end of a swap.
type Recovery struct {
	ID int64
	// RolledBack says that the swap had not been committed.
	RolledBack bool

	store  *store.Store
	aside  spill.List[string]
	stages []*stage
	tree   entry.Tree
	// seen tells the journal that these files are still what they were, although their ctime is not.
	seen store.Batch
}

// Recover ends the swap whose plan is in the store, if there is one: it takes it back unless it was committed, and
// removes its staging directories. If it fails or is killed, it can be run again. It adds to aside the entries that
// it put back under another name, since somebody had taken theirs.
func Recover(s *store.Store, f *spill.File, committed func(id int64) bool, aside spill.List[string]) (*Recovery, error) {
	r := &Recovery{store: s, aside: aside, tree: entry.Tree{Insist: true}, ID: -2}
	defer r.tree.Close()
	plan, err := s.Plan(unix.O_RDONLY)
	if errors.Is(err, fs.ErrNotExist) {
		return r, nil
	} else if err != nil {
		return r, err
	}
	defer plan.Close()
	moves := spill.NewList[store.Record](f)
	if _, err := plan.Read(0, func(_ int64, rec *store.Record) {
		switch {
		case rec.Kind == store.Hello:
			r.ID = rec.Step
		case rec.Kind == store.Stage:
			r.stages = append(r.stages, &stage{path: rec.Path, fd: -1})
		case !committed(r.ID):
			moves.Append(*rec)
		}
	}); err != nil {
		return r, err
	}
	for _, st := range r.stages {
		if err := st.open(&r.tree); err == nil {
			defer unix.Close(st.fd)
		} else if !errors.Is(err, unix.ENOENT) {
			return r, fmt.Errorf("%s: %w", st.path, err)
		}
	}
	if r.RolledBack = !committed(r.ID); r.RolledBack {
		if err := r.rollBack(moves); err != nil {
			return r, err
		}
	}
	for _, st := range r.stages {
		if err := r.remove(st); err != nil {
			return r, fmt.Errorf("remove %s: %w", st.path, err)
		}
	}
	r.flush()
	return r, s.RemovePlan()
}

func (r *Recovery) rollBack(moves spill.List[store.Record]) error {
	each := func(order iter.Seq2[int, store.Record], kind store.Kind, undo func(*store.Record, entry.At, *entry.State) error) error {
		for _, m := range order {
			if m.Kind == kind {
				at, now, err := r.tree.Look(m.Path)
				if err == nil {
					err = undo(&m, at, &now)
				}
				if err != nil {
					return fmt.Errorf("put back %s: %w", m.Path, err)
				}
			}
		}
		return nil
	}
	if err := each(moves.All(), store.Adjust, r.readjust); err != nil {
		return err
	}
	if err := each(moves.Backward(), store.Place, r.unplace); err != nil {
		return err
	}
	return each(moves.All(), store.Displace, r.putBack)
}

func (r *Recovery) readjust(m *store.Record, at entry.At, now *entry.State) error {
	if now.Ino != m.State.Ino || now.Type() != m.State.Type() {
		return nil
	}
	mtime := int64(0)
	if now.Mtime == m.Time {
		mtime = m.State.Mtime
	}
	left, err := dress(at, now, &m.State, mtime)
	r.see(m, &left)
	return err
}

// unplace leaves what somebody has changed or added since.
func (r *Recovery) unplace(m *store.Record, at entry.At, now *entry.State) error {
	switch st := r.stages[m.Step]; {
	case m.State.IsDir() && now.IsDir():
		_ = at.Do(func() error { return unix.Unlinkat(at.FD, at.Name, unix.AT_REMOVEDIR) })
	case now.Exists() && now.Unwritten(&m.State) && st.fd >= 0:
		if err := rename(at, st.new(int(m.Ref))); !errors.Is(err, unix.EEXIST) {
			return err
		}
	}
	return nil
}

func (r *Recovery) putBack(m *store.Record, at entry.At, now *entry.State) error {
	st := r.stages[m.Step]
	if st.fd < 0 {
		return nil
	}
	from := st.old(int(m.Ref))
	old, err := from.Stat()
	switch {
	case !old.Exists():
		r.see(m, now)
		return err
	case old.IsDir() && now.IsDir() && isEmpty(from, &old):
		return nil
	case at.Name == "":
		return errors.New("its directory is gone; make that again")
	case now.Exists():
		suffix := ".before-undo" + strconv.FormatInt(r.ID, 36)
		at.Name = at.Name[:min(len(at.Name), 255-len(suffix))] + suffix
		r.aside.Append(m.Path + suffix)
		return rename(from, at)
	}
	r.see(m, &old)
	return rename(from, at)
}

// see excuses the next change of ctime, if the file is as the plan found it.
func (r *Recovery) see(m *store.Record, now *entry.State) {
	if now.IsFile() && now.Unwritten(&m.State) {
		r.seen.Add(&store.Record{Kind: store.Before, Effect: store.Touches, Step: r.ID, Path: m.Path, State: m.State})
	}
	if r.seen.Len() > 1<<16 {
		r.flush()
	}
}

func (r *Recovery) flush() {
	if r.seen.Len() > 0 {
		// Without these records, a large file counts as changed by somebody else.
		_ = r.store.Append(&r.seen)
	}
}
