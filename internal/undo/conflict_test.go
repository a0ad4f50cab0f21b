package undo

import (
	"errors"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/keep"
)

var large = strings.Repeat("x", 2<<20)

func TestOthersWorkIsAConflictAndSurvivesForce(t *testing.T) {
	sameTime := func(name, text string) func(*world) {
		return func(w *world) {
			was := must(os.Stat(w.path(name)))
			time.Sleep(20 * time.Millisecond)
			w.user(name, text)
			w.check(os.Chtimes(w.path(name), was.ModTime(), was.ModTime()))
		}
	}
	for name, c := range map[string]struct {
		path   string
		meddle func(*world)
	}{
		"edit":                {"f", func(w *world) { w.user("f", "mine") }},
		"same size and time":  {"f", sameTime("f", "tnega")},
		"the same, large":     {"d/large", sameTime("d/large", "y"+large[1:])},
		"chmod":               {"f", func(w *world) { w.check(os.Chmod(w.path("f"), 0o600)) }},
		"delete":              {"f", func(w *world) { w.check(os.Remove(w.path("f"))) }},
		"create":              {"old/gone", func(w *world) { w.user("old/gone", "mine") }},
		"add to a directory":  {"d/sub", func(w *world) { w.user("d/sub/mine", "mine") }},
		"edit what was moved": {"moved", func(w *world) { w.user("moved", "mine") }},
		"symlink for a directory": {"old", func(w *world) {
			w.check(errors.Join(os.Remove(w.path("old")), os.Symlink("../tmp", w.path("old"))))
		}},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t)
			w.user("f", "first")
			w.user("old/gone", "first")
			w.user("moving", "first")
			before := w.snapshot()
			w.run(func() {
				w.check(errors.Join(w.write("f", "agent"), w.remove("old/gone"), w.mkdir("d"), w.write("d/large", large), w.rename("moving", "moved")))
			})
			c.meddle(w)
			meddled := w.snapshot()
			if r, err := w.undo(Options{}); !errors.Is(err, ErrConflict) || len(all(r.Conflicts)) != 1 || all(r.Conflicts)[0].Path != w.path(c.path) {
				t.Fatalf("%v %v", err, all(r.Conflicts))
			}
			w.expect("refused", meddled)
			must(w.undo(Options{Force: true}))
			w.expect("forced", before)
			must(w.redo(Options{}))
			w.expect("redone", meddled)
			if outside := must(os.ReadDir(w.root + "/tmp")); len(outside) > 0 {
				t.Fatalf("it wrote %v", outside)
			}
		})
	}
}

func TestAnEditBetweenStepsIsNotLost(t *testing.T) {
	w := newWorld(t)
	w.user("f", "first")
	w.run(func() { w.check(w.write("f", "one")) })
	w.user("f", "mine")
	mine := w.snapshot()
	w.run(func() { w.check(w.write("f", "two")) })
	if _, err := w.undo(Options{From: 1}); !errors.Is(err, ErrConflict) {
		t.Fatal(err)
	}
	must(w.undo(Options{}))
	w.expect("after one undo", mine)
	if _, err := w.undo(Options{}); !errors.Is(err, ErrConflict) {
		t.Fatal(err)
	}
}

func TestAnEditWhileAStepWaitsIsNotLost(t *testing.T) {
	w := newWorld(t)
	w.run(func() {
		w.check(w.write("f", "agent"))
		for sealed := false; !sealed; time.Sleep(10 * time.Millisecond) {
			h := must(Open(w.session))
			sealed = h.model.Last(w.path("f")).After != nil
			h.Close()
		}
		w.user("f", "mine")
	})
	if _, err := w.undo(Options{}); !errors.Is(err, ErrConflict) {
		t.Fatal(err)
	}
}

func TestAForcedRedoCanBeUndone(t *testing.T) {
	w := newWorld(t)
	w.user("f", "first")
	w.run(func() { w.check(w.write("f", "agent")) })
	must(w.undo(Options{}))
	w.user("f", "mine")
	mine := w.snapshot()
	if _, err := w.redo(Options{}); !errors.Is(err, ErrConflict) {
		t.Fatal(err)
	}
	must(w.redo(Options{Force: true}))
	must(w.undo(Options{}))
	w.expect("undone", mine)
}

func TestOverlappingStepsKeepEachOthersResults(t *testing.T) {
	w := newWorld(t)
	w.user("f", "first")
	before := w.snapshot()
	w.begin()
	w.check(w.write("f", "one"))
	other := *w
	other.run(func() { w.check(errors.Join(other.write("f", "two"), other.write("g", "two"))) })
	w.check(w.write("f", "one again"))
	if _, err := w.undo(Options{From: 1}); !errors.As(err, new(RunningError)) {
		t.Fatal(err)
	}
	w.keeper.Finish(w.step)
	w.kill()
	if r, err := w.undo(Options{}); !errors.Is(err, ErrConflict) || all(r.Conflicts)[0].Why != "changed since by step 1" {
		t.Fatal(err, all(r.Conflicts))
	}
	must(w.undo(Options{From: 1}))
	w.expect("undone", before)
}

func TestADescriptorThatOutlivesItsStep(t *testing.T) {
	w := newWorld(t)
	w.user("log", "first\n")
	w.begin()
	var f *os.File
	w.check(w.change(keep.Append, "log", "", func() (err error) {
		f, err = os.OpenFile(w.path("log"), os.O_WRONLY|os.O_APPEND, 0)
		return err
	}))
	defer f.Close()
	must(f.WriteString("one\n"))
	w.keeper.Finish(w.step)
	between := w.snapshot()
	w.step = must(w.writer.Begin(startOf(w)))
	w.keeper.Begin(w.step)
	must(f.WriteString("two\n"))
	w.keeper.Finish(w.step)
	w.kill()
	must(w.undo(Options{}))
	w.expect("undone", between)
}

func TestNetChanges(t *testing.T) {
	w := newWorld(t)
	for _, name := range []string{"saved", "opened", "moved", "touched"} {
		w.user(name, name)
	}
	w.run(func() {
		w.check(errors.Join(
			w.write("temporary", "x"), w.remove("temporary"), w.write("saved~", "new"), w.rename("saved~", "saved"), w.put(keep.Write, "opened", 0, ""),
			w.mkdir("d"), w.rename("moved", "d/there"), w.mkdir("empty"), w.write("../tmp/elsewhere", "x"),
			w.change(keep.Times, "touched", "", func() error { return unix.UtimesNano(w.path("touched"), nil) }),
		))
	})
	w.run(func() { w.check(w.remove("saved")) })
	for _, c := range []struct {
		Range
		want []string
	}{
		{Step(1), []string{"renamed d/there moved", "added empty", "modified saved"}},
		{Range{Paths: []string{w.path("saved")}}, []string{"deleted saved"}},
		{Range{Workspace: "/another"}, nil},
	} {
		if got := w.changes(c.Range); !slices.Equal(got, c.want) {
			t.Errorf("%+v: %q", c.Range, got)
		}
	}
	h := must(Open(w.session))
	defer h.Close()
	if got := append(h.StepsOf(w.path("saved")), h.StepsOf(w.path("opened"))...); !slices.Equal(got, []int{1, 2}) {
		t.Error(got)
	}
}
