// Package undo tells what a session's steps changed, and takes that back. Package keep, below it, is what
// a supervisor calls to save the old states. Of agentsh it imports only steps and its own packages.
package undo

import (
	"errors"
	"io/fs"
	"maps"
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/internal/steps"
	"agentsh/internal/undo/internal/area"
	"agentsh/internal/undo/internal/entry"
	"agentsh/internal/undo/internal/replay"
	"agentsh/internal/undo/internal/spill"
	"agentsh/internal/undo/internal/store"
)

// A History is a session's changes as they were when it was opened, for one goroutine at a time.
type History struct {
	// Steps has step N at index N-1.
	Steps []steps.Step
	// Interrupted says that an undo or a redo is half done. The next one takes it back first.
	Interrupted bool

	dir string
	// store is nil if nothing was ever changed.
	store *store.Store
	model *replay.Model
	areas area.Map
	tree  entry.Tree
	// spill takes whatever there is for each path.
	spill  *spill.File
	gaps   []int
	undone map[int]bool
}

// Open reads the session in dir. For one of a version that kept no steps, the error is steps.ErrNone.
func Open(dir string) (*History, error) { return open(dir, unix.O_RDONLY) }

func open(dir string, flags int) (h *History, err error) {
	h = &History{dir: dir, spill: &spill.File{Dir: store.Dir(dir)}, tree: entry.Tree{Insist: flags != unix.O_RDONLY}}
	if h.store, err = store.Open(dir, flags); errors.Is(err, fs.ErrNotExist) {
		err = nil
	} else if err == nil && flags != unix.O_RDONLY {
		err = h.store.Lock()
	}
	if err == nil {
		err = h.load()
	}
	if err != nil {
		h.Close()
		return nil, err
	}
	return h, nil
}

func (h *History) load() (err error) {
	// A step that is found stopped has written all its records.
	if h.Steps, err = steps.List(h.dir); err != nil {
		return err
	}
	h.model, h.undone = replay.New(&h.areas, h.spill), map[int]bool{}
	if h.store == nil {
		return nil
	}
	if err := h.model.CatchUp(h.store.Journal); err != nil {
		return err
	}
	h.gaps = h.store.Gaps()
	for _, s := range h.model.Spans() {
		if h.undone[s.Step] = h.undone[s.Step] || s.Undone; s.After == nil {
			// Only this tells where a file has been moved to.
			_, _ = h.live(s.Path)
		}
	}
	plan, err := h.store.Plan(unix.O_RDONLY)
	if h.Interrupted = err == nil; h.Interrupted {
		plan.Close()
	}
	return nil
}

// Close releases its descriptors.
func (h *History) Close() {
	h.spill.Close()
	if h.tree.Close(); h.store != nil {
		h.store.Close()
	}
}

// A Range selects changes. The zero Range is the whole session, less what has been undone.
type Range struct {
	// From and To are the first and the last step, or 0.
	From, To int
	// Paths are canonical. Each includes what lies beneath it.
	Paths []string
	// Workspace, if set, leaves out the steps that ran in another.
	Workspace string
	// Undone includes what has been taken back.
	Undone bool
}

// Step is the range of all that one step did.
func Step(n int) Range { return Range{From: n, To: n, Undone: true} }

func (h *History) hasStep(r *Range, n int) bool {
	// A step that began after the list was read is not known yet.
	return n >= max(r.From, 1) && n <= len(h.Steps) && (r.To == 0 || n <= r.To) && (r.Workspace == "" || h.Steps[n-1].Workspace == r.Workspace)
}

func (r *Range) hasPath(path string) bool {
	return len(r.Paths) == 0 || slices.ContainsFunc(r.Paths, func(dir string) bool { return entry.Within(path, dir) })
}

// each calls visit with the spans that a range selects: in the order of the paths, unless it is of one step.
func (h *History) each(r *Range, visit func(path string, spans []*replay.Span) bool) {
	paths := h.model.Paths()
	if r.From == r.To && r.From != 0 {
		paths = h.model.PathsOf(r.From)
	}
	for path := range paths {
		if !r.hasPath(path) {
			continue
		}
		spans := h.model.SpansOf(path, func(step int) bool { return h.hasStep(r, step) })
		spans = slices.DeleteFunc(spans, func(s *replay.Span) bool { return s.Undone && !r.Undone })
		if len(spans) > 0 && !visit(path, spans) {
			return
		}
	}
}

// Unrecorded returns the steps of a range that made changes of which nothing is known.
func (h *History) Unrecorded(r Range) []int {
	return slices.Sorted(slices.Values(slices.DeleteFunc(slices.Clone(h.gaps), func(n int) bool { return !h.hasStep(&r, n) })))
}

// StepsOf returns the steps that changed a path, undone ones too.
func (h *History) StepsOf(path string) (numbers []int) {
	byStep := map[int][]*replay.Span{}
	for _, s := range h.model.SpansOf(path, nil) {
		byStep[s.Step] = append(byStep[s.Step], s)
	}
	for _, n := range slices.Sorted(maps.Keys(byStep)) {
		if h.netOf(path, byStep[n]).changed {
			numbers = append(numbers, n)
		}
	}
	return numbers
}

// IsUndone reports whether some of what a step did has been taken back.
func (h *History) IsUndone(step int) bool { return h.undone[step] }
