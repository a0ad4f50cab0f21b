package keep

import (
	"io/fs"
	"path/filepath"
	"time"

	"agentsh/internal/undo/internal/area"
	"agentsh/internal/undo/internal/entry"
	"agentsh/internal/undo/internal/store"
)

func (p *Pending) link(from, to *subject) {
	p.k.links.stale = true
	next := fresh
	// A file from O_TMPFILE has no name yet.
	if from.kept && from.Links > 0 {
		c := p.note(from, store.Touches, stays)
		c.next.namesNoted = false
		next = c.next
	}
	p.note(to, store.Ends, gone).next = next
}

// A move is where an entry goes, and what is known of it.
type move struct {
	to *subject
	occupant
}

// rename notes every path that a rename empties or fills: all that are there before it, and then those that are new.
func (p *Pending) rename(from, to *subject, exchange bool) {
	if to.Exists() && from.Dev == to.Dev && from.Ino == to.Ino {
		// The kernel does nothing.
		return
	}
	p.k.links.stale = true
	first := len(p.claims)
	moves := p.depart(from, to, nil)
	switch {
	case exchange:
		moves = p.depart(to, from, moves)
	case to.IsDir() && to.kept:
		// If it is not empty the rename will fail, and what it holds must not be noted as absent.
		p.depart(to, to, nil)
	default:
		p.note(to, store.Ends, gone)
	}
	for i := first; i < len(p.claims); i++ {
		p.claims[i].next = occupant{}
	}
	for _, m := range moves {
		if t := p.k.tracks[m.to.path]; m.to.kept && t != nil && t.step == p.step && t.open {
			t.busy++
			p.claims = append(p.claims, claim{t, m.occupant})
		} else {
			p.note(m.to, store.Ends, gone).next = m.occupant
		}
	}
}

// depart notes an entry and all beneath it as they leave. Their contents are copied only if they leave the kept places.
func (p *Pending) depart(from, to *subject, moves []move) []move {
	leave := func(s, there *subject) {
		effect, f := store.Touches, stays
		if !there.kept {
			effect, f = store.Ends, leaves
		}
		moves = append(moves, move{to: there, occupant: p.note(s, effect, f).next})
	}
	// Above the workspace, only the way to it is kept.
	keptBelow := func(top *subject, path string) bool {
		return top.kept && (!p.k.leadsToRoot(top.path) || p.k.inRoot(path) || p.k.leadsToRoot(path))
	}
	leave(from, &subject{path: to.path, kept: to.kept})
	if !from.IsDir() {
		return moves
	}
	// A directory can be moved by one who may not read it.
	from.at.Insist = true
	if err := from.at.Walk(&from.State, "", func(below string, at entry.At, s *entry.State) error {
		here, there := from.path+below, to.path+below
		if !keptBelow(from, here) && !keptBelow(to, there) || p.refusal != nil {
			return fs.SkipDir
		}
		leave(&subject{here, at, *s, keptBelow(from, here)}, &subject{path: there, kept: keptBelow(to, there)})
		return nil
	}); err != nil {
		p.unrecorded(from.path, err)
	}
	return moves
}

// links knows the names of the workspace's files that have several.
type links struct {
	names map[[2]uint64][]string
	found time.Time
	// stale says that a name may have come or moved since.
	stale bool
}

// otherNames returns the kept paths, besides its own, that lead to a file. Only a search can tell, so build
// trees and git's objects, where links are many and nobody's work, are left out.
func (k *Keeper) otherNames(s *subject) []string {
	if !s.IsFile() || s.Links < 2 || k.Workspace == "" || k.isBulk(s.path) {
		return nil
	}
	names := k.links.confirmed(s)
	if len(names) < int(s.Links)-1 && (k.links.stale || time.Since(k.links.found) > 10*time.Second) {
		k.findLinks()
		names = k.links.confirmed(s)
	}
	return names
}

func (k *Keeper) isBulk(path string) bool {
	k.areas.AddWorkspace(k.Workspace)
	a, dir := k.areas.Of(path)
	return a == area.Derived || a == area.Git && area.IsObject(path, dir)
}

func (l *links) confirmed(s *subject) (names []string) {
	var tree entry.Tree
	defer tree.Close()
	for _, path := range l.names[[2]uint64{s.Dev, s.Ino}] {
		if _, now, _ := tree.Look(path); path != s.path && now.Dev == s.Dev && now.Ino == s.Ino {
			names = append(names, path)
		}
	}
	return names
}

func (k *Keeper) findLinks() {
	k.links = links{names: map[[2]uint64][]string{}}
	var tree entry.Tree
	defer tree.Close()
	if at, root, _ := tree.Look(k.Workspace); root.IsDir() {
		_ = at.Walk(&root, k.Workspace, func(path string, _ entry.At, s *entry.State) error {
			if s.IsDir() && (k.isBulk(path+"/-") || path == filepath.Dir(filepath.Dir(k.SessionDir))) {
				return fs.SkipDir
			}
			if id := [2]uint64{s.Dev, s.Ino}; s.IsFile() && s.Links > 1 {
				k.links.names[id] = append(k.links.names[id], path)
			}
			return nil
		})
	}
	k.links.found = time.Now()
}
