package policy

import (
	"path"

	"agentsh/policy/internal/glob"
	"agentsh/policy/internal/place"
)

// link is where a symlink among the rules' literal paths leads, and the links on the way.
type link struct {
	target string
	hops   []string
}

// followLinks repeats each pattern at the real place of its root, because requests are canonical.
// Walking the set asks the kernel once about each name, and not at all beneath a missing one.
func (l *pathList) followLinks(top glob.Node) {
	var buf [256]byte
	links := l.findLinks(top, buf[:0], nil)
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

func (l *pathList) findLinks(n glob.Node, name []byte, links map[glob.Node]link) map[glob.Node]link {
	for child, segment := range l.set.Literals(n) {
		name := append(append(name, '/'), segment...)
		if string(name) == "/proc" {
			continue
		}
		kind := place.Probe(name)
		if kind == place.Link {
			target, hops := place.Resolve(string(name))
			// /dev/stdout leads to this process's files, and ~/.netrc -> /dev/null to everyone's.
			if place.Within(target, "/proc") || target == "/dev/null" {
				continue
			}
			if links == nil {
				links = map[glob.Node]link{}
			}
			links[child] = link{target, hops}
		}
		if kind != place.Missing {
			links = l.findLinks(child, name, links)
		}
	}
	return links
}
