package undo

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/internal/steps"
	"agentsh/internal/undo/internal/replay"
	"agentsh/internal/undo/internal/spill"
	"agentsh/internal/undo/internal/store"
	"agentsh/internal/undo/internal/swap"
)

// Options say what Undo or Redo is to do.
type Options struct {
	// From is the first step to undo. With 0 it is the last step that changed something.
	From int
	// Paths and Workspace are as in a Range.
	Paths     []string
	Workspace string
	Force     bool
	DryRun    bool
	Progress  func(done, total int)
}

// A Conflict is a path that holds somebody else's work.
type Conflict struct{ Path, Why string }

// A List has an entry for each of some paths, and only a few of them in memory.
type List[T any] = spill.List[T]

// A Result tells what was done, or would be. Its lists can be read until Close.
type Result struct {
	Steps []steps.Step
	// Changes are what the undo or the redo itself does to the tree.
	Changes iter.Seq[Change]
	Refs    []RefMove
	// Conflicts stop everything, unless they are forced.
	Conflicts List[Conflict]
	// NotKept are left as they are, and so is whatever the Unrecorded steps did unseen.
	NotKept    List[string]
	Unrecorded []int
	// ObjectsLeft counts the git objects that stay, since later work may build on them.
	ObjectsLeft int
	// RolledBack says that an interrupted undo or redo was taken back first. Aside are the files that could
	// not have their own names back then.
	RolledBack bool
	Aside      List[string]

	rolledBack int64
	spill      *spill.File
}

func newResult(dir string) *Result {
	f := &spill.File{Dir: store.Dir(dir)}
	return &Result{spill: f, Changes: slices.Values([]Change{}), Conflicts: spill.NewList[Conflict](f), NotKept: spill.NewList[string](f), Aside: spill.NewList[string](f)}
}

// Close releases the lists.
func (r *Result) Close() { r.spill.Close() }

// The errors that come with a Result, and with which nothing was changed.
var (
	ErrNothing  = errors.New("there is nothing to take back")
	ErrConflict = errors.New("some paths have been changed since")
)

// RunningError names a step that cannot be undone yet.
type RunningError struct{ Step steps.Step }

func (e RunningError) Error() string { return fmt.Sprintf("step %d is still running", e.Step.Number) }

// start opens a session for changing, with no swap half done.
func start(dir string, o *Options, result *Result) (*History, error) {
	h, err := open(dir, unix.O_RDWR)
	if err != nil || !h.Interrupted {
		return h, err
	}
	if o.DryRun {
		err = errors.New("an earlier undo or redo was interrupted\nhint: run it again without --dry-run")
	} else if err = h.recover(result, h.model.Committed); err == nil {
		err = h.load()
	}
	if err != nil {
		h.Close()
	}
	return h, err
}

func (h *History) recover(result *Result, committed func(int64) bool) error {
	r, err := swap.Recover(h.store, h.spill, committed, result.Aside)
	if r.RolledBack {
		result.RolledBack, result.rolledBack = true, r.ID
	}
	if err != nil {
		return fmt.Errorf("an undo is half done: %w\nhint: nothing is lost; remove the cause, and run agentsh undo or redo again", err)
	}
	return nil
}

// Undo takes steps of the session in dir back. The Result is never nil.
func Undo(ctx context.Context, dir string, o Options) (*Result, error) {
	result := newResult(dir)
	h, err := start(dir, &o, result)
	if err != nil {
		return result, err
	}
	defer h.Close()
	if result.RolledBack && isRedo(result.rolledBack) && o.From == 0 {
		// That was the last thing done. Whoever wants an earlier step undone too asks again.
		return result, nil
	}
	p, err := h.planUndo(&o, result)
	// A supervisor outlives its command by a moment.
	for running := (RunningError{}); errors.As(err, &running) && running.Step.Stopped(dir, time.Second); {
		if err = h.load(); err == nil {
			p, err = h.planUndo(&o, result)
		}
	}
	if err != nil {
		return result, err
	}
	return result, p.run(ctx, &o)
}

// lastChanging returns the last step that has a change left which an undo can take back, or 0.
func (h *History) lastChanging(r Range) (found int) {
	for n := len(h.Steps); n > 0 && found == 0; n-- {
		r.From, r.To = n, n
		h.each(&r, func(path string, spans []*replay.Span) bool {
			if !spans[len(spans)-1].GivenUp && h.netOf(path, spans).changed {
				found = n
			}
			return found == 0
		})
	}
	return found
}

func (h *History) planUndo(o *Options, result *Result) (*plan, error) {
	r := Range{From: o.From, Paths: o.Paths, Workspace: o.Workspace}
	if o.From == 0 {
		r.From = h.lastChanging(r)
	}
	if result.Unrecorded = h.Unrecorded(r); r.From == 0 {
		return nil, ErrNothing
	}
	p := newPlan(h, result)
	var err error
	h.each(&r, func(path string, spans []*replay.Span) bool {
		if o.From == 0 {
			// What could not be undone in a later step may be undone with this one.
			spans = slices.DeleteFunc(spans, func(s *replay.Span) bool { return s.Step != r.From && !s.GivenUp })
			if !slices.ContainsFunc(spans, func(s *replay.Span) bool { return s.Step == r.From }) {
				return true
			}
		}
		err = p.undo(path, spans)
		return err == nil
	})
	return p, err
}

// Redo takes back the last undo of the session in dir that has not been redone. The Result is never nil.
func Redo(ctx context.Context, dir string, o Options) (*Result, error) {
	result := newResult(dir)
	h, err := start(dir, &o, result)
	if err != nil {
		return result, err
	}
	defer h.Close()
	if result.RolledBack && !isRedo(result.rolledBack) {
		return result, nil
	}
	for _, u := range slices.Backward(h.model.Undos) {
		if h.hasStep(&Range{Workspace: o.Workspace}, u.Step) {
			p := newPlan(h, result)
			if err := p.redo(u); err != nil {
				return result, err
			}
			return result, p.run(ctx, &o)
		}
	}
	return result, ErrNothing
}
