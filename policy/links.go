package policy

import (
	"path"
	"slices"

	"agentsh/policy/internal/glob"
	"agentsh/policy/internal/place"
)

// link is where a symlink among the rules' literal paths leads, and the links on the way.
type link struct {
	target string
	hops   []string
}

// followLinks repeats each pattern at the real place of its root, because requests are canonical.
// Walking the set asks the kernel once about each name, and not at all beneath a missing one
// or along the paths that are known to be canonical.
func (l *pathList) followLinks(top glob.Node, canonical ...string) {
	links := l.findLinks(top, canonical...)
	if links == nil {
		return
	}
	for i, p := range l.patterns {
		innermost := true
		for n := p.root; n != glob.Start && !p.fixed; n = l.set.Parent(n) {
			to, ok := links[n]
			if !ok {
				continue
			}
			if !innermost && !l.rules[p.rule].restricts() {
				break
			}
			for _, hop := range to.hops {
				l.set.Mark(l.set.Path(hop), mark(p.rule, anchors))
			}
			moved := p
			moved.root = l.set.Path(path.Join(to.target, l.set.Text(p.root)[len(l.set.Text(n)):]))
			moved.linked, l.patterns[i].linked, innermost = !innermost, true, false
			l.insert(moved)
		}
	}
}

// From this many names in one directory, reading it is cheaper than asking about each.
const listFrom = 12

// linkFinder walks the literal paths of a set on the disk.
type linkFinder struct {
	set *glob.Set
	// wanted marks the nodes that lead to a root which is to be resolved.
	wanted []bool
	kinds  []place.Kind
	links  map[glob.Node]link
}

func (l *pathList) findLinks(top glob.Node, canonical ...string) map[glob.Node]link {
	f := linkFinder{set: l.set, wanted: make([]bool, l.set.Len()), kinds: make([]place.Kind, l.set.Len())}
	for _, p := range l.patterns {
		for n := p.root; n != glob.Start && !p.fixed && !f.wanted[n]; n = l.set.Parent(n) {
			f.wanted[n] = true
		}
	}
	f.walk(top, make([]byte, 0, 256), canonical)
	return f.links
}

func (f *linkFinder) walk(dir glob.Node, name []byte, canonical []string) {
	count := 0
	for child := range f.set.Literals(dir) {
		if f.wanted[child] {
			count++
		}
	}
	listed := count >= listFrom && place.List(string(name)+"/", func(entry []byte, kind place.Kind) {
		if child := f.set.Literal(dir, string(entry)); child != glob.Start {
			f.kinds[child] = kind
		}
	})
	for child, segment := range f.set.Literals(dir) {
		if !f.wanted[child] || listed && f.kinds[child] == place.Missing {
			continue
		}
		name, kind := append(append(name, '/'), segment...), f.kinds[child]
		switch {
		case string(name) == "/proc":
			continue
		case listed:
		case slices.ContainsFunc(canonical, func(c string) bool { return leadsThrough(c, name) }):
			kind = place.Other
		default:
			kind = place.Probe(name)
		}
		if kind == place.Other || kind == place.Link && f.follow(child, string(name)) {
			f.walk(child, name, canonical)
		}
	}
}

func leadsThrough(whole string, dir []byte) bool {
	return len(whole) >= len(dir) && whole[:len(dir)] == string(dir) && (len(whole) == len(dir) || whole[len(dir)] == '/')
}

func (f *linkFinder) follow(n glob.Node, name string) bool {
	target, hops := place.Resolve(name)
	// /dev/stdout leads to this process's files, and ~/.netrc -> /dev/null to everyone's.
	if place.Within(target, "/proc") || target == "/dev/null" {
		return false
	}
	if f.links == nil {
		f.links = map[glob.Node]link{}
	}
	f.links[n] = link{target, hops}
	return true
}
