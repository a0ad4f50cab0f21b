package undo

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/internal/steps"
	"agentsh/internal/undo/internal/spill"
	"agentsh/internal/undo/keep"
)

// A world is a workspace, a place beside it that is not kept, and a stand-in for the supervisor.
type world struct {
	*testing.T
	root, work, session string
	options             keep.Options
	keeper              *keep.Keeper
	writer              *steps.Writer
	step                *steps.Active
	notices             []string
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func all[T any](l List[T]) []T { return slices.Collect(l.Values()) }

// TestMain makes even a few paths spill, so that each test shows that nothing depends on what stays in memory.
func TestMain(m *testing.M) {
	spill.Cached, spill.PageLen = 1, 3
	m.Run()
}

func newWorld(t *testing.T) *world {
	root := must(filepath.EvalSymlinks(t.TempDir()))
	w := &world{T: t, root: root, work: root + "/work", session: root + "/state/sessions/one"}
	w.check(errors.Join(os.Mkdir(w.work, 0o755), os.Mkdir(root+"/tmp", 0o755)))
	w.options = keep.Options{SessionDir: w.session, Workspace: w.work, MaxBytes: 1 << 30}
	return w
}

func (w *world) check(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

func (w *world) path(name string) string { return filepath.Join(w.work, name) }

func startOf(w *world) steps.Start {
	return steps.Start{Kind: steps.Invocation, Workspace: w.work, Time: time.Now()}
}

// begin starts a step in a supervisor of its own.
func (w *world) begin() {
	w.keeper, w.writer = keep.New(w.options), must(steps.Open(w.session))
	w.step = must(w.writer.Begin(startOf(w)))
	must(w.step.Show())
}

func (w *world) kill() {
	w.keeper.Close()
	w.writer.Close()
}

func (w *world) run(body func()) {
	w.begin()
	body()
	w.keeper.Finish(w.step)
	w.check(w.step.End(0))
	w.kill()
}

// change makes a change as a supervisor would. Like a resolved path, a name must not lead through a symlink.
func (w *world) change(op keep.Op, from, to string, act func() error) error {
	c := keep.Change{Op: op}
	for name, f := range map[*string]*keep.File{&from: &c.File, &to: &c.To} {
		if *name == "" {
			continue
		}
		path := w.path(*name)
		dir, err := unix.Openat2(unix.AT_FDCWD, filepath.Dir(path), &unix.OpenHow{Flags: unix.O_PATH | unix.O_DIRECTORY, Resolve: unix.RESOLVE_NO_SYMLINKS})
		if err != nil {
			return err
		}
		defer unix.Close(dir)
		*f = keep.File{Path: path, FD: dir, Name: filepath.Base(path), Stat: &unix.Stat_t{}, Kept: strings.HasPrefix(path, w.work+"/")}
		_ = unix.Lstat(path, f.Stat)
	}
	exists, kind := c.File.Stat.Mode != 0, c.File.Stat.Mode&unix.S_IFMT
	switch {
	case !exists && (op == keep.Write || op == keep.Append):
		c.Op = keep.Create
	case exists == (op == keep.Create), op == keep.Link && c.To.Stat.Mode != 0, op == keep.Exchange && c.To.Stat.Mode == 0,
		op != keep.Create && op <= keep.Attributes && kind != unix.S_IFREG && kind != unix.S_IFDIR:
		return unix.EINVAL
	}
	p, err := w.keeper.Before(w.step, &c)
	if err != nil {
		return err
	}
	if p != nil && p.Notice != "" {
		w.notices = append(w.notices, p.Notice)
	}
	err = act()
	p.Done(err)
	return err
}

func (w *world) put(op keep.Op, name string, flags int, text string) error {
	return w.change(op, name, "", func() error {
		f, err := os.OpenFile(w.path(name), os.O_WRONLY|os.O_CREATE|flags, 0o644)
		if err != nil {
			return err
		}
		_, err = f.WriteString(text)
		return errors.Join(err, f.Close())
	})
}

func (w *world) write(name, text string) error  { return w.put(keep.Write, name, os.O_TRUNC, text) }
func (w *world) append(name, text string) error { return w.put(keep.Append, name, os.O_APPEND, text) }

func (w *world) remove(name string) error {
	return w.change(keep.Remove, name, "", func() error { return os.Remove(w.path(name)) })
}

func (w *world) mkdir(name string) error {
	return w.change(keep.Create, name, "", func() error { return os.Mkdir(w.path(name), 0o750) })
}

func (w *world) rename(from, to string) error {
	return w.change(keep.Rename, from, to, func() error { return unix.Rename(w.path(from), w.path(to)) })
}

// user writes a file behind the supervisor's back.
func (w *world) user(name, text string) {
	w.check(errors.Join(os.MkdirAll(filepath.Dir(w.path(name)), 0o755), os.WriteFile(w.path(name), []byte(text), 0o644)))
}

func (w *world) undo(o Options) (*Result, error) {
	return w.closed(Undo(context.Background(), w.session, o))
}
func (w *world) redo(o Options) (*Result, error) {
	return w.closed(Redo(context.Background(), w.session, o))
}

func (w *world) closed(r *Result, err error) (*Result, error) {
	w.Cleanup(r.Close)
	return r, err
}

type snapshot map[string]string

func (w *world) snapshot() snapshot {
	tree := snapshot{}
	w.check(filepath.WalkDir(w.work, func(path string, d fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		var content []byte
		if d.Type().IsRegular() {
			content = must(os.ReadFile(path))
		}
		target, _ := os.Readlink(path)
		attribute := make([]byte, 64)
		n, _ := unix.Lgetxattr(path, "user.a", attribute)
		tree[path[len(w.work):]] = fmt.Sprintf("%v %q %q %s", must(d.Info()).Mode(), target, attribute[:max(n, 0)], content)
		return nil
	}))
	return tree
}

func (w *world) expect(when string, want snapshot) {
	w.Helper()
	got := w.snapshot()
	for _, path := range slices.Concat(slices.Collect(maps.Keys(got)), slices.Collect(maps.Keys(want))) {
		if got[path] != want[path] {
			w.Fatalf("%s: %s is %.80q (%d), want %.80q (%d)", when, path, got[path], len(got[path]), want[path], len(want[path]))
		}
	}
}

func (w *world) changes(r Range) (lines []string) {
	h := must(Open(w.session))
	defer h.Close()
	for _, c := range h.Changes(r) {
		line := strings.ReplaceAll(strings.TrimSpace(fmt.Sprint(c.Kind, " ", c.Path, " ", c.From)), w.work+"/", "")
		if c.NotKept {
			line += " (not kept)"
		}
		lines = append(lines, line)
	}
	return lines
}
