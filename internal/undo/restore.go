package undo

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"

	"agentsh/internal/undo/internal/replay"
	"agentsh/internal/undo/internal/spill"
	"agentsh/internal/undo/internal/store"
	"agentsh/internal/undo/internal/swap"
)

// An id is negative, and odd for a redo.
func newID(redo bool) int64 {
	id := -2 * (2 + rand.Int64N(1<<40))
	if redo {
		id--
	}
	return id
}

func isRedo(id int64) bool { return id%2 != 0 }

// run carries a plan out, unless something speaks against it.
func (p *plan) run(ctx context.Context, o *Options) error {
	if err := p.complete(); err != nil {
		return err
	}
	count := p.describe()
	switch {
	case p.result.Conflicts.Len() > 0 && !o.Force:
		return ErrConflict
	case count == 0 && len(p.result.Steps) == 0 && p.redone == 0:
		return ErrNothing
	case o.DryRun:
		return nil
	}
	s := &swap.Swap{ID: newID(p.redone != 0), Store: p.store, Spill: p.spill, Items: p.swapItems(), Progress: o.Progress}
	s.Load = func(content int64) (store.Data, error) { return p.read(replay.ContentID(content)) }
	s.Commit = func() error { return p.commit(s) }
	failure := s.Run(ctx)
	for blob, to := range p.givenBack.All() {
		if failure == nil && s.Items.Get(to-1).From != nil {
			p.store.Discard(store.Blob{Form: store.Linked, At: blob})
		}
	}
	err := p.recover(&Result{Aside: p.result.Aside}, func(int64) bool { return failure == nil })
	switch {
	case failure != nil && err != nil:
		return fmt.Errorf("%w; %w", failure, err)
	case failure != nil:
		return fmt.Errorf("%w\nhint: nothing was changed; remove the cause and try again", failure)
	}
	return err
}

// describe fills in the result, takes the items' spans, and counts the items.
func (p *plan) describe() (count int) {
	r, changes, inGit := p.result, p.newChangeList(p.result.spill), spill.NewList[Change](p.spill)
	for name, it := range p.all() {
		count++
		p.take(store.Undoes, it.spans)
		if it.conflict != "" && !it.inherited {
			r.Conflicts.Append(Conflict{name, it.conflict})
		}
		if it.now.Content != it.want.Content || p.differ(name, it.now, it.want) {
			c := p.change(name, it.now, it.want)
			if changes.add(c); c.Area == Git {
				inGit.Append(c)
			}
		}
	}
	r.Changes = changes.tidy()
	r.Refs = p.refs(inGit.Values())
	for _, n := range slices.Sorted(maps.Keys(p.changing)) {
		if p.changing[n] && n <= len(p.Steps) {
			r.Steps = append(r.Steps, p.Steps[n-1])
		}
	}
	return count
}
