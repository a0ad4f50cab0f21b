package undo

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/internal/area"
	"agentsh/internal/undo/internal/entry"
	"agentsh/internal/undo/internal/replay"
)

// complete adds to a plan what its paths need around them.
func (p *plan) complete() error {
	needed := map[string]bool{}
	for name, it := range p.items {
		if it.want.Exists() {
			needed[name[:max(strings.LastIndexByte(name, '/'), 1)]] = true
		}
	}
	sound := map[string]bool{"/": true}
	for _, dir := range slices.Sorted(maps.Keys(needed)) {
		if err := p.needDirectory(dir, sound); err != nil {
			return err
		}
	}
	p.spareObjects()
	var going []string
	for name, it := range p.items {
		if it.now.IsDir() && !it.want.IsDir() {
			going = append(going, name)
		}
	}
	slices.Sort(going)
	for _, dir := range going {
		if err := p.clear(dir, p.items[dir].now); err != nil {
			return fmt.Errorf("%s: %w", dir, err)
		}
	}
	p.sorted = make([]*item, 0, len(p.items))
	for name, it := range p.items {
		it.path, p.sorted = name, append(p.sorted, it)
	}
	slices.SortFunc(p.sorted, func(a, b *item) int { return strings.Compare(a.path, b.path) })
	return nil
}

// needDirectory sees to it that a path will be a directory. A symlink will not do.
func (p *plan) needDirectory(dir string, sound map[string]bool) (err error) {
	for ; !sound[dir]; dir = path.Dir(dir) {
		sound[dir] = true
		it := p.items[dir]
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
			delete(p.items, dir)
		default:
			it.want, p.items[dir] = p.formerDirectory(dir), it
			// The step that put it there is undone this far.
			if spans := p.model.Paths[dir]; it.spans == nil && p.redone == 0 && len(spans) > 0 {
				if last := spans[len(spans)-1]; !last.Undone && last.Before == it.want && last.After != nil && p.same(dir, last.After, it.now) {
					it.spans, it.conflict = []*replay.Span{last}, ""
				}
			}
		}
	}
	return nil
}

func (p *plan) formerDirectory(dir string) *replay.Version {
	for _, s := range slices.Backward(p.model.Paths[dir]) {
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
		if p.items[name] != nil {
			return fs.SkipDir
		}
		if err := at.Complete(s); err != nil {
			return err
		}
		it := &item{now: p.model.Live(name, s), want: replay.Absent, conflict: "is in a directory that would be removed"}
		if above := p.items[path.Dir(name)]; path.Dir(name) != dir {
			it.conflict, it.inherited = above.conflict, true
		} else if s.Type() == unix.S_IFSOCK || path.Base(name) == "__pycache__" {
			it.conflict = ""
		}
		p.items[name] = it
		return nil
	})
}

// spareObjects leaves git's objects where they are if the repository has been used since. A later commit
// may consist of them, and yet have changed no path that the steps did.
func (p *plan) spareObjects() {
	objects := map[string][]string{}
	for name, it := range p.items {
		if it.want.Exists() {
			continue
		}
		if a, dir := p.areas.Of(name); a == Git && area.IsObject(name, dir) && (p.items[dir] == nil || p.items[dir].want.IsDir()) {
			objects[dir] = append(objects[dir], name)
		}
	}
	for dir, names := range objects {
		if !p.usedSince(dir) && !slices.ContainsFunc(names, func(name string) bool { return p.items[name].conflict != "" || p.holdsMore(name) }) {
			continue
		}
		for _, name := range names {
			if !p.items[name].now.IsDir() {
				p.result.ObjectsLeft++
			}
			p.undone = append(p.undone, p.items[name].spans...)
			delete(p.items, name)
		}
	}
}

func (p *plan) usedSince(gitDir string) bool {
	return p.anyBeneath(gitDir, func(name string, s *entry.State) (bool, error) {
		if area.IsObject(name, gitDir) {
			return false, fs.SkipDir
		}
		if it := p.items[name]; it != nil {
			return it.conflict != "", nil
		}
		return !s.IsDir() && s.Mtime >= p.since && p.settled[name] == nil, nil
	})
}

func (p *plan) holdsMore(dir string) bool {
	return p.items[dir].now.IsDir() && p.anyBeneath(dir, func(name string, _ *entry.State) (bool, error) { return p.items[name] == nil, nil })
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
