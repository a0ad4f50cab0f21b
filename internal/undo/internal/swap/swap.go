// Package swap puts many paths into other states, all or none. Of agentsh it imports entry and store.
//
// New files are first made whole in a staging directory. Then a plan is written, and only renames follow: what
// is in the way goes into the staging directory, and what is new comes out of it. So a swap can be taken back
// after a kill, with no free space, and nothing is deleted before the caller has kept it.
package swap

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/internal/entry"
	"agentsh/internal/undo/internal/store"
)

// An Item is one path's change.
type Item struct {
	Path      string
	Now, Want *entry.State
	// InPlace keeps the inode, and changes only its attributes.
	InPlace bool
	// Mtime is the time that it gets, or 0 to leave that alone.
	Mtime int64
	// A new regular file is another name for the earlier item Like, or for the live file of From, or else has what Load gives.
	Like, From *Item
	Load       func() (store.Data, error)

	// Left is the state that the swap left.
	Left entry.State

	stage *stage
	index int
	// staged is the path at which its new entry is made. nested says that a new directory brings it along.
	staged string
	nested bool
}

// Displaces reports whether what is at the path is taken away.
func (it *Item) Displaces() bool { return it.Now.Exists() && !it.InPlace }

func (it *Item) places() bool { return it.Want.Exists() && !it.InPlace }

// Old is where the displaced entry is, until the swap is over.
func (it *Item) Old() entry.At { return it.stage.old(it.index) }

// A Swap is a list of items, in the order of their paths.
type Swap struct {
	ID    int64
	Store *store.Store
	Items []*Item
	// Commit makes the swap final, by the last thing that it does.
	Commit   func() error
	Progress func(done, total int)

	plan   store.Journal
	batch  store.Batch
	tree   entry.Tree
	stages stages
	// staging is for paths in the stages, and newDirs has the items that make directories.
	staging entry.Tree
	newDirs map[string]*Item
	done    int
}

// Run makes the swap. After an error, Recover must be called.
func (s *Swap) Run(ctx context.Context) (err error) {
	if s.plan, err = s.Store.Plan(unix.O_RDWR | unix.O_CREAT | unix.O_EXCL); err != nil {
		return err
	}
	defer s.plan.Close()
	defer s.stages.close()
	defer s.tree.Close()
	defer s.staging.Close()
	s.tree.Insist, s.newDirs = true, map[string]*Item{}
	s.batch.Add(&store.Record{Kind: store.Hello, Ref: store.Version, Step: s.ID})
	for i, it := range s.Items {
		it.index = i
	}
	phases := [...]struct {
		do       func(*Item) error
		backward bool
	}{{s.announce, false}, {s.prepare, false}, {s.displace, true}, {s.place, false}, {s.adjust, true}}
	for _, phase := range phases {
		items := slices.All(s.Items)
		if phase.backward {
			items = slices.Backward(s.Items)
		}
		for _, it := range items {
			if err := ctx.Err(); err != nil {
				return errors.New("interrupted")
			}
			if err := phase.do(it); err != nil {
				return fmt.Errorf("%s: %w", it.Path, err)
			}
			if s.batch.Len() > 1<<16 {
				if err := s.flush(); err != nil {
					return err
				}
			}
			if s.done++; s.Progress != nil {
				s.Progress(s.done/len(phases), len(s.Items))
			}
		}
		if err := s.flush(); err != nil {
			return err
		}
	}
	return s.Commit()
}

func (s *Swap) record(kind store.Kind, it *Item, state *entry.State) {
	r := store.Record{Kind: kind, Ref: int64(it.index), Time: it.Mtime, Path: it.Path, State: *state}
	if it.stage != nil {
		r.Step = int64(it.stage.number)
	}
	s.batch.Add(&r)
}

func (s *Swap) flush() (err error) {
	if s.batch.Len() > 0 {
		_, _, err = s.plan.Append(&s.batch)
	}
	return err
}
