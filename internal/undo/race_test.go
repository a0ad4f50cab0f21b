package undo

import (
	"errors"
	"os"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/keep"
)

// incoming is a workspace with an empty directory, and a temporary one that is to be moved over it.
func incoming(t *testing.T) (*world, snapshot) {
	w := newWorld(t)
	w.check(errors.Join(os.Mkdir(w.path("d"), 0o755), os.Mkdir(w.path("../tmp/d"), 0o755)))
	return w, w.snapshot()
}

func TestAFileResolvedBeforeItsDirectoryMovedIn(t *testing.T) {
	w, before := incoming(t)
	w.run(func() {
		dir := must(unix.Open(w.path("../tmp/d"), unix.O_PATH, 0))
		defer unix.Close(dir)
		w.check(w.rename("../tmp/d", "d"))
		p := must(w.keeper.Before(w.step, &keep.Change{Op: keep.Create, File: keep.File{Path: w.path("../tmp/d/late"), FD: dir, Name: "late"}}))
		w.check(unix.Mknodat(dir, "late", unix.S_IFREG|0o644, 0))
		p.Done(nil)
	})
	must(w.undo(Options{}))
	w.expect("undone", before)
}

func TestAFileBeingMadeWhileItsDirectoryMovesIn(t *testing.T) {
	w, before := incoming(t)
	w.run(func() {
		dir, moved := must(unix.Open(w.path("../tmp/d"), unix.O_PATH, 0)), make(chan error, 1)
		defer unix.Close(dir)
		w.check(w.change(keep.Create, "../tmp/d/late", "", func() error {
			go func() { moved <- w.rename("../tmp/d", "d") }()
			// The rename has to wait. If it is only slow, the test shows less, and passes.
			select {
			case err := <-moved:
				moved <- err
			case <-time.After(100 * time.Millisecond):
			}
			return unix.Mknodat(dir, "late", unix.S_IFREG|0o644, 0)
		}))
		w.check(<-moved)
	})
	must(w.undo(Options{}))
	w.expect("undone", before)
}
