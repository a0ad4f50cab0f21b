package undo

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"testing"

	"agentsh/internal/undo/internal/spill"
)

func liveHeap() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

// peak runs an undo or a redo, and returns the most that it had on the heap at its moves and at its end.
func (w *world) peak(run func(context.Context, string, Options) (*Result, error), files int) (peak int) {
	before, next, left := liveHeap(), 0, -1
	r := must(run(w.Context(), w.session, Options{Progress: func(done, total int) {
		if left = total - done; done >= next {
			peak, next = max(peak, liveHeap()), next+total/8
		}
	}}))
	defer r.Close()
	peak = max(peak, liveHeap())
	if changes := slices.Collect(r.Changes); len(changes) != files || left != 0 {
		w.Fatalf("%d changes of %d files, and the progress ended %d short", len(changes), files, left)
	}
	return peak - before
}

func TestUndoAndRedoTakeNoMemoryForEachPath(t *testing.T) {
	defer func(cached, length int) { spill.Cached, spill.PageLen = cached, length }(spill.Cached, spill.PageLen)
	// Caches that the smaller undo fills already.
	spill.Cached, spill.PageLen = 8, 16
	measure := func(files int) (undo, redo int) {
		w := newWorld(t)
		name := func(i int) string { return fmt.Sprintf("d%d/f%d", i/25, i) }
		for i := range files {
			w.user(name(i), name(i))
		}
		before := w.snapshot()
		w.run(func() {
			for i := range files {
				if w.check(w.remove(name(i))); i%25 == 24 {
					w.check(w.remove(fmt.Sprint("d", i/25)))
				}
			}
		})
		undo = w.peak(Undo, files)
		w.expect("undone", before)
		return undo, w.peak(Redo, files)
	}
	// Each page of each map has its place in memory. One path's versions alone are 240 bytes.
	const few, many, perPath = 3_000, 15_000, 64
	undoFew, redoFew := measure(few)
	undoMany, redoMany := measure(many)
	t.Logf("undo: %d and %d bytes, redo: %d and %d", undoFew, undoMany, redoFew, redoMany)
	if max(undoMany-undoFew, redoMany-redoFew) > (many-few)*perPath {
		t.Error("memory grows with the paths")
	}
}

func TestAKeeperForgetsMostOfALongStep(t *testing.T) {
	const files, limit = 60_000, 6 << 20
	w := newWorld(t)
	before, peak := liveHeap(), 0
	w.run(func() {
		for i := range files {
			if w.check(w.write(fmt.Sprintf("a-file-with-a-name-of-some-length-%d", i), "")); i%3000 == 0 {
				peak = max(peak, liveHeap()-before)
			}
		}
	})
	if t.Log(peak); peak > limit {
		t.Errorf("%d bytes are on the heap", peak)
	}
}

func TestAStepDoesNotKeepItsOwnFilesAfterAPause(t *testing.T) {
	w := newWorld(t)
	w.run(func() {
		w.check(w.write("own", large))
		w.keeper.Seal(w.step)
		w.check(w.remove("own"))
		if used := w.used(); used > int64(len(large))/2 {
			t.Errorf("%d bytes are used", used)
		}
	})
}
