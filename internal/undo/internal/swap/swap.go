// Package swap puts many paths into other states, all or none. Of agentsh it imports entry, spill and store.
//
// New files are first made whole in a staging directory. Then a plan is written, and only renames follow: what
// is in the way goes into the staging directory, and what is new comes out of it. So a swap can be taken back
// after a kill, with no free space, and nothing is deleted before the caller has kept it.
package swap

import (
	"context"
	"errors"
	"fmt"
	"iter"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/internal/entry"
	"agentsh/internal/undo/internal/spill"
	"agentsh/internal/undo/internal/store"
)

// An Item is one path's change.
type Item struct {
	// Index is its place in the list.
	Index     int
	Path      string
	Now, Want entry.State
	// InPlace keeps the inode, and changes only its attributes.
	InPlace bool
	// Mtime is the time that it gets, or 0 to leave that alone.
	Mtime int64
	// A new regular file is another name for that of an earlier item, whose index is Like-1, or for the live file From.
	// Or else it has what Load gives for Content.
	Like    int
	From    *Source
	Content int64

	// Left is the state that the swap left.
	Left entry.State

	stage int
	// staged is the path at which its new entry is made. nested says that a new directory brings it along.
	staged string
	nested bool
}

// A Source is a file that exists.
type Source struct {
	Path string
	Now  entry.State
}

// Displaces reports whether what is at the path is taken away.
func (it *Item) Displaces() bool { return it.Now.Exists() && !it.InPlace }

func (it *Item) places() bool { return it.Want.Exists() && !it.InPlace }

// Old is where the entry that an item displaced is, until the swap is over.
func (s *Swap) Old(index int) entry.At { return s.stages.all[s.Items.Get(index).stage].old(index) }

// Lent reports whether the file that was at a path lives on as another item's.
func (s *Swap) Lent(path string) bool { return s.lent.Get(path) }

// A Swap is a list of items, in the order of their paths.
type Swap struct {
	ID    int64
	Store *store.Store
	Spill *spill.File
	Items spill.List[Item]
	// Load opens a content, whose Bytes need only be good until the next call.
	Load func(content int64) (store.Data, error)
	// Commit makes the swap final, by the last thing that it does.
	Commit   func() error
	Progress func(done, total int)

	plan   store.Journal
	batch  store.Batch
	tree   entry.Tree
	stages stages
	// staging is for paths in the stages.
	staging entry.Tree
	// dirs has the directories that come or go.
	dirs *spill.Map[string, directory]
	lent *spill.Map[string, bool]
	// moving has the items that need more than to be made in a new directory.
	moving spill.List[Item]
	// born is the state of the last new file, before it was dressed.
	born  entry.State
	birth birth
	done  int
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
	s.tree.Insist, s.dirs, s.lent = true, spill.NewMap[string, directory](s.Spill), spill.NewMap[string, bool](s.Spill)
	s.batch.Add(&store.Record{Kind: store.Hello, Ref: store.Version, Step: s.ID})
	s.moving = spill.NewList[Item](s.Spill)
	for _, phase := range [...]struct {
		items iter.Seq2[int, Item]
		do    func(*Item) error
	}{
		{s.Items.All(), s.announce},
		{s.Items.All(), s.prepare},
		{s.moving.Backward(), s.displace}, {s.moving.All(), s.place}, {s.moving.Backward(), s.adjust},
	} {
		if err := s.each(ctx, phase.items, phase.do); err != nil {
			return err
		}
	}
	return s.Commit()
}

// phases is how many calls an item takes, for the progress.
const phases = 5

// each stores what do changes in an item, and ends with the plan written.
func (s *Swap) each(ctx context.Context, items iter.Seq2[int, Item], do func(*Item) error) error {
	var it Item
	for _, was := range items {
		if ctx.Err() != nil {
			return errors.New("interrupted")
		}
		it = was
		if err := do(&it); err != nil {
			return fmt.Errorf("%s: %w", it.Path, err)
		}
		if it != was {
			s.Items.Set(it.Index, it)
		}
		if s.batch.Len() > 1<<16 {
			if err := s.flush(); err != nil {
				return err
			}
		}
		if s.done++; s.Progress != nil {
			s.Progress(s.done/phases, s.Items.Len())
		}
	}
	return s.flush()
}

func (s *Swap) record(kind store.Kind, it *Item, state *entry.State) {
	s.batch.Add(&store.Record{Kind: kind, Ref: int64(it.Index), Step: int64(it.stage), Time: it.Mtime, Path: it.Path, State: *state})
}

func (s *Swap) flush() (err error) {
	if s.batch.Len() > 0 {
		err = s.plan.Append(&s.batch)
	}
	return err
}
