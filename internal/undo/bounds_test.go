package undo

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/internal/store"
	"agentsh/internal/undo/keep"
)

func (w *world) used() int64 {
	s := must(store.Open(w.session, unix.O_RDONLY))
	defer s.Close()
	used, _, err := s.Usage()
	w.check(err)
	return used
}

func TestChurnCannotPushOutTheStateBeforeTheSession(t *testing.T) {
	for _, size := range []int{100_000, 300_000} {
		w := newWorld(t)
		w.options.MaxBytes = int64(size) * 9 / 2
		text := func(n int) string { return strings.Repeat(fmt.Sprint(n), size) }
		w.user("f", text(0))
		w.user("late", text(0))
		before := w.snapshot()
		w.user("node_modules/dep", text(0))
		w.run(func() { w.check(errors.Join(w.remove("node_modules/dep"), w.remove("node_modules"))) })
		for n := 1; n <= 9; n++ {
			w.run(func() { w.check(w.write("f", text(n))) })
			if n == 4 && (len(w.notices) != 1 || !strings.Contains(w.notices[0], "build output") || len(w.changes(Step(2))) != 1) {
				t.Fatalf("build output goes first: %q", w.notices)
			}
		}
		w.run(func() { w.check(w.remove("late")) })
		if used := w.used(); used > w.options.MaxBytes {
			t.Errorf("%d bytes are used", used)
		}
		if got := slices.Concat(w.changes(Step(3)), w.changes(Step(10))); !slices.Equal(got, []string{"modified f (not kept)", "modified f"}) {
			t.Errorf("the oldest states between steps go next: %q", got)
		}
		if r := must(w.undo(Options{From: 1})); !slices.Equal(all(r.NotKept), []string{w.path("node_modules/dep")}) {
			t.Fatal(all(r.NotKept))
		}
		w.check(os.Remove(w.path("node_modules")))
		w.expect("undone", before)
	}
}

func TestUndoGoesOnPastWhatWasNotKept(t *testing.T) {
	w := newWorld(t)
	w.options.MaxBytes = 1 << 20
	w.user("f", "first")
	before := w.snapshot()
	w.run(func() { w.check(w.write("f", large)) })
	w.run(func() { w.check(w.write("f", "small")) })
	if r := must(w.undo(Options{})); len(all(r.NotKept)) != 1 || len(w.notices) != 1 {
		t.Fatal(all(r.NotKept), w.notices)
	}
	must(w.undo(Options{}))
	w.expect("undone", before)
}

func TestRequiredRefusesAllButBuildOutput(t *testing.T) {
	w := newWorld(t)
	w.options.MaxBytes, w.options.Required = 1<<20, true
	w.user("d/f", large)
	w.user("build/f", large)
	w.run(func() {
		for i, err := range []error{w.remove("d/f"), w.write("d/f", ""), w.rename("d", "../tmp/d")} {
			if err == nil || !strings.Contains(err.Error(), "undo.required") {
				t.Errorf("change %d: %v", i, err)
			}
		}
		w.check(errors.Join(w.remove("build/f"), w.append("d/f", "more"), w.rename("d", "e")))
	})
}

func TestAppendingAndDeletingCopyNothing(t *testing.T) {
	w := newWorld(t)
	w.user("log", large)
	w.user("data", large)
	before, inode := w.snapshot(), must(os.Stat(w.path("data")))
	w.run(func() { w.check(w.append("log", "one")) })
	w.run(func() { w.check(errors.Join(w.append("log", "two"), w.remove("data"))) })
	blobs := must(os.ReadDir(w.session + "/undo/blobs"))
	if len(blobs) != 1 || !os.SameFile(inode, must(blobs[0].Info())) {
		t.Fatalf("the store has %v", blobs)
	}
	w.run(func() { w.check(w.write("log", "cut")) })
	must(w.undo(Options{From: 1}))
	w.expect("undone", before)
	if !os.SameFile(inode, must(os.Stat(w.path("data")))) {
		t.Error("the deleted file came back as a copy")
	}
}

func TestRequiredDropsNoStateBetweenSteps(t *testing.T) {
	w := newWorld(t)
	w.options.MaxBytes, w.options.Required = 5<<20, true
	w.user("f", large)
	for i, text := range []string{"1", "2", "3"} {
		w.run(func() {
			if err := w.write("f", large+text); (err != nil) != (i == 2) {
				t.Errorf("step %d: %v", i+1, err)
			}
		})
	}
}

func TestNoWrongContentIsRestored(t *testing.T) {
	w := newWorld(t)
	w.user("log", large)
	w.user("open", large)
	f := must(os.OpenFile(w.path("open"), os.O_WRONLY, 0))
	defer f.Close()
	w.run(func() {
		w.check(errors.Join(w.remove("open"), w.change(keep.Append, "log", "", func() error {
			return os.WriteFile(w.path("log"), []byte("y"+large), 0)
		})))
		must(f.WriteString("after its deletion"))
	})
	if r := must(w.undo(Options{})); !slices.Equal(all(r.NotKept), []string{w.path("log")}) || string(must(os.ReadFile(w.path("open")))) != large {
		t.Fatal(all(r.NotKept))
	}
}
