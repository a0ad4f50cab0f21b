package undo

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"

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
	p.describe()
	switch {
	case len(p.result.Conflicts) > 0 && !o.Force:
		return ErrConflict
	case len(p.items) == 0 && len(p.result.Steps) == 0 && p.redone == 0:
		return ErrNothing
	case o.DryRun:
		return nil
	}
	s := &swap.Swap{ID: newID(p.redone != 0), Store: p.store, Items: p.swapItems(), Progress: o.Progress}
	s.Commit = func() error { return p.commit(s) }
	failure := s.Run(ctx)
	for b, to := range p.givenBack {
		if failure == nil && to.From != nil {
			p.store.Discard(b)
		}
	}
	var cleanup Result
	err := p.recover(&cleanup, func(int64) bool { return failure == nil })
	p.result.Aside = append(p.result.Aside, cleanup.Aside...)
	switch {
	case failure != nil && err != nil:
		return fmt.Errorf("%w; %w", failure, err)
	case failure != nil:
		return fmt.Errorf("%w\nhint: nothing was changed; remove the cause and try again", failure)
	}
	return err
}

func (p *plan) describe() {
	r := p.result
	changes := make([]Change, 0, len(p.sorted))
	for _, it := range p.sorted {
		name := it.path
		if it.conflict != "" && !it.inherited {
			r.Conflicts = append(r.Conflicts, Conflict{name, it.conflict})
		}
		if it.now.Content != it.want.Content || p.differ(name, it.now, it.want) {
			changes = append(changes, p.change(name, it.now, it.want))
		}
	}
	r.Changes = p.tidy(changes)
	r.Refs = p.Refs(r.Changes)
	for _, n := range slices.Sorted(maps.Keys(p.changing)) {
		if p.changing[n] && n <= len(p.Steps) {
			r.Steps = append(r.Steps, p.Steps[n-1])
		}
	}
}
