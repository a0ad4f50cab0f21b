package undo

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/internal/area"
	"agentsh/internal/undo/internal/entry"
	"agentsh/internal/undo/internal/replay"
	"agentsh/internal/undo/internal/spill"
	"agentsh/internal/undo/internal/store"
)

// complete adds to a plan what its paths need around them.
func (p *plan) complete() error {
	sound, going, objects := spill.NewMap[string, bool](p.spill), spill.NewList[string](p.spill), spill.NewMap[string, string](p.spill)
	sound.Set("/", true)
	for name, it := range p.all() {
		if it.now.IsDir() && !it.want.IsDir() {
			going.Append(name)
		}
		if it.want.Exists() {
			if err := p.needDirectory(name[:max(strings.LastIndexByte(name, '/'), 1)], sound); err != nil {
				return err
			}
		} else if a, dir := p.areas.Of(name); a == Git && area.IsObject(name, dir) {
			objects.Set(name, dir)
		}
	}
	p.spareObjects(objects)
	for dir := range going.Values() {
		if it := p.items.Get(dir); it != nil {
			if err := p.clear(dir, it.now); err != nil {
				return fmt.Errorf("%s: %w", dir, err)
			}
		}
	}
	return nil
}

// needDirectory sees to it that a path will be a directory. A symlink will not do.
func (p *plan) needDirectory(dir string, sound *spill.Map[string, bool]) (err error) {
	for ; !sound.Get(dir); dir = path.Dir(dir) {
		sound.Set(dir, true)
		it := p.items.Get(dir)
		if it == nil {
			it = &item{want: replay.Absent}
			if it.now, err = p.live(dir); err != nil {
				return fmt.Errorf("%s: %w", dir, err)
			}
			if it.now.Exists() {
				it.conflict = "stands where a directory was"
			}
		}
		switch {
		case it.want.IsDir():
		case it.now.IsDir():
			p.items.Set(dir, nil)
		default:
			it.want = p.formerDirectory(dir)
			// The step that put it there is undone this far.
			last := p.model.Last(dir)
			if it.spans == nil && p.redone == 0 && last != nil && !last.Undone && last.Before.IsDir() && last.After != nil && p.same(dir, last.After, it.now) {
				it.spans, it.conflict = []int64{last.ID}, ""
			}
			p.items.Set(dir, it)
		}
	}
	return nil
}

func (p *plan) formerDirectory(dir string) *replay.Version {
	for _, s := range slices.Backward(p.model.SpansOf(dir, nil)) {
		if s.Before.IsDir() {
			return s.Before
		}
	}
	mask := unix.Umask(0)
	unix.Umask(mask)
	return &replay.Version{State: entry.State{Mode: unix.S_IFDIR | 0o777&^uint32(mask), UID: uint32(os.Getuid()), GID: uint32(os.Getgid())}}
}

// clear adds what a directory that has to go holds besides the plan's paths.
func (p *plan) clear(dir string, now *replay.Version) error {
	at, err := p.tree.At(dir)
	if err != nil {
		return err
	}
	return at.Walk(&now.State, dir, func(name string, at entry.At, s *entry.State) error {
		if p.items.Get(name) != nil {
			return fs.SkipDir
		}
		if err := at.Complete(s); err != nil {
			return err
		}
		it := &item{now: p.model.Live(name, s), want: replay.Absent, conflict: "is in a directory that would be removed"}
		if above := p.items.Get(path.Dir(name)); path.Dir(name) != dir {
			it.conflict, it.inherited = above.conflict, true
		} else if s.Type() == unix.S_IFSOCK || path.Base(name) == "__pycache__" {
			it.conflict = ""
		}
		p.items.Set(name, it)
		return nil
	})
}

// spareObjects leaves git's objects where they are if the repository has been used since. A later commit
// may consist of them, and yet have changed no path that the steps did.
// objects has the paths in object databases that were to go, with their git directories.
func (p *plan) spareObjects(objects *spill.Map[string, string]) {
	goes := func(name, dir string) *item {
		if it, top := p.items.Get(name), p.items.Get(dir); it != nil && !it.want.Exists() && (top == nil || top.want.IsDir()) {
			return it
		}
		return nil
	}
	spare := map[string]bool{}
	for name, dir := range objects.All() {
		if it := goes(name, dir); it != nil {
			used, known := spare[dir]
			spare[dir] = used || !known && p.usedSince(dir) || it.conflict != "" || it.now.IsDir() && p.holdsMore(name)
		}
	}
	for name, dir := range objects.All() {
		if it := goes(name, dir); it != nil && spare[dir] {
			if !it.now.IsDir() {
				p.result.ObjectsLeft++
			}
			p.take(store.Undoes, it.spans)
			p.items.Set(name, nil)
		}
	}
}

func (p *plan) usedSince(gitDir string) bool {
	return p.anyBeneath(gitDir, func(name string, s *entry.State) (bool, error) {
		if area.IsObject(name, gitDir) {
			return false, fs.SkipDir
		}
		if it := p.items.Get(name); it != nil {
			return it.conflict != "", nil
		}
		return !s.IsDir() && s.Mtime >= p.since && p.settled.Get(name) == nil, nil
	})
}

func (p *plan) holdsMore(dir string) bool {
	return p.anyBeneath(dir, func(name string, _ *entry.State) (bool, error) { return p.items.Get(name) == nil, nil })
}

// anyBeneath is true in doubt.
func (p *plan) anyBeneath(dir string, test func(string, *entry.State) (bool, error)) (found bool) {
	at, s, err := p.tree.Look(dir)
	return err != nil || at.Walk(&s, dir, func(name string, _ entry.At, s *entry.State) error {
		is, err := test(name, s)
		found = found || is
		return err
	}) != nil || found
}
