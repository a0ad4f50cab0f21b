package steps

import (
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"testing"
	"time"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestLifeOfAStep(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "session")
	if _, err := List(dir); !errors.Is(err, ErrNone) {
		t.Fatalf("with no files: %v", err)
	}
	w := must(Open(dir))
	must(w.Begin(Start{Kind: Command, Command: "plumbing"}))
	start := Start{Kind: Line, Command: "?", Dir: "/a b\n\xff", Workspace: "/w", Time: time.Unix(0, time.Now().UnixNano())}
	a := must(w.Begin(start))
	must(a.Show())
	start.Command = "echo \"x\"\n\x00"
	if err := errors.Join(a.SetCommand(start.Command), a.End(3)); err != nil {
		t.Fatal(err)
	}
	list := must(List(dir))
	if s := list[0]; len(list) != 1 || s.Start != start || s.Number != 1 || !s.Ended || s.Status != 3 || !s.Running || s.Stopped(dir, 0) {
		t.Fatalf("got %+v", list)
	}
	a.Finish()
	must(must(w.Begin(start)).Show())
	if list = must(List(dir)); list[0].Running || !list[1].Running {
		t.Fatalf("after Finish: %+v", list)
	}
	w.Close()
	if s := must(List(dir))[1]; s.Running || s.Ended {
		t.Fatalf("after the writer's end: %+v", s)
	}
}

func TestManyWritersLeaveNoGap(t *testing.T) {
	dir := t.TempDir()
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() {
			w := must(Open(dir))
			defer w.Close()
			for range 50 {
				a := must(w.Begin(Start{}))
				_ = a.SetCommand(strconv.Itoa(must(a.Show())))
			}
		})
	}
	wg.Wait()
	list := must(List(dir))
	for i, s := range list {
		if len(list) != 400 || s.Command != strconv.Itoa(i+1) {
			t.Fatalf("step %d of %d was told %s", i+1, len(list), s.Command)
		}
	}
}

func TestNewerFormatIsRefused(t *testing.T) {
	dir := t.TempDir()
	must(Open(dir)).Close()
	_ = os.WriteFile(filepath.Join(dir, factsName), []byte("2 1 begin x"), 0o600)
	if _, err := List(dir); err == nil {
		t.Fatal("it was read")
	}
}
