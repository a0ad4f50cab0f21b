package undo

import (
	"errors"
	"maps"
	"os"
	"runtime"
	"testing"

	"agentsh/internal/undo/keep"
)

// mixed runs one step with every kind of change, and returns the trees before and after.
func (w *world) mixed() (before, after snapshot) {
	for _, name := range []string{"d/a", "d/e/b", "f", "g", "moved"} {
		w.user(name, name)
	}
	w.user("large", large)
	w.user("old/large", large)
	before = w.snapshot()
	w.run(func() {
		w.check(errors.Join(
			w.remove("d/e/b"), w.remove("d/e"), w.write("d/e", "a file now"), w.write("f", "new"), w.rename("moved", "d/moved"),
			w.remove("old/large"), w.remove("old"), w.mkdir("n"), w.write("n/new", large), w.rename("large", "n/large"),
			w.change(keep.Attributes, "g", "", func() error { return os.Chmod(w.path("g"), 0o700) }),
		))
	})
	return before, w.snapshot()
}

// undoUntil runs an undo that stops dead after so many of its moves. It reports whether there were as many.
func (w *world) undoUntil(moves int, then func()) (stopped bool) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		_, _ = w.undo(Options{Progress: func(int, int) {
			if moves--; moves == 0 {
				stopped = true
				then()
			}
		}})
	}()
	<-done
	return stopped
}

func TestAnUndoThatDiesAnywhereIsRolledBack(t *testing.T) {
	for moves := 1; ; moves++ {
		w := newWorld(t)
		before, after := w.mixed()
		if !w.undoUntil(moves, runtime.Goexit) {
			return
		}
		if moves%2 == 0 {
			must(w.redo(Options{}))
			w.expect("rolled back", after)
		}
		if r, err := w.undo(Options{}); err != nil || r.RolledBack != (moves%2 == 1) {
			t.Fatalf("after %d moves: %v %v", moves, err, all(r.Conflicts))
		}
		w.expect("undone", before)
		must(w.redo(Options{}))
		w.expect("redone", after)
	}
}

func TestWorkAfterADeadUndoSurvives(t *testing.T) {
	for moves := 1; ; moves++ {
		w := newWorld(t)
		w.mixed()
		if !w.undoUntil(moves, runtime.Goexit) {
			return
		}
		w.user("f", "my own")
		if _, err := w.undo(Options{}); !errors.Is(err, ErrConflict) || string(must(os.ReadFile(w.path("f")))) != "my own" {
			t.Fatalf("after %d moves: %v", moves, err)
		}
	}
}

func TestASymlinkPlantedDuringAnUndoLeadsNowhere(t *testing.T) {
	for moves := 1; ; moves++ {
		w := newWorld(t)
		w.mixed()
		outside := *w
		outside.work = w.root + "/tmp"
		for _, name := range []string{"a", "e", "moved", "g"} {
			outside.user(name, "outside")
		}
		want := outside.snapshot()
		if !w.undoUntil(moves, func() {
			for name, target := range map[string]string{"d": "../tmp", "g": "../tmp/g"} {
				w.check(errors.Join(os.Rename(w.path(name), w.path(name+".aside")), os.Symlink(target, w.path(name))))
			}
		}) {
			return
		}
		if got := outside.snapshot(); !maps.Equal(got, want) {
			t.Fatalf("after %d moves: %v", moves, got)
		}
	}
}
