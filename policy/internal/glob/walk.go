package glob

import (
	"iter"
	"slices"
	"strings"
)

// Buffer is room on the caller's stack for the nodes that a name reaches.
type Buffer [32]Node

// Begin returns the nodes that are reached before any segment.
func (s *Set) Begin(buf *Buffer) []Node { return s.enter(buf[:0], 0, Start) }

// Match returns the nodes that path reaches. Their marks are those of the patterns that match.
func (s *Set) Match(buf *Buffer, path string) []Node {
	if path == "/" {
		path = ""
	}
	return s.Descend(s.Begin(buf), path)
}

// Descend is Step for each segment of path.
func (s *Set) Descend(states []Node, path string) []Node {
	for more := true; more && len(states) > 0; {
		segment := path
		i := strings.IndexByte(path, '/')
		if more = i >= 0; more {
			segment, path = path[:i], path[i+1:]
		}
		states = s.Step(states, segment)
	}
	return states
}

// Step replaces states with the nodes that one more segment reaches.
func (s *Set) Step(states []Node, segment string) []Node {
	fresh := len(states)
	for i := range fresh {
		at := states[i]
		n := &s.nodes[at]
		if n.kind == deep {
			states = s.enter(states, fresh, at)
		}
		if n.literals != 0 {
			if child := s.Literal(at, segment); child != 0 {
				states = s.enter(states, fresh, child)
			}
		}
		if n.wilds != 0 {
			states = s.stepWild(states, fresh, at, segment)
		}
	}
	return states[:copy(states, states[fresh:])]
}

// enter adds n to states[fresh:], and the ** after it, which may match nothing.
func (s *Set) enter(states []Node, fresh int, n Node) []Node {
	for !slices.Contains(states[fresh:], n) {
		states = append(states, n)
		if n = s.nodes[n].deep; n == 0 {
			break
		}
	}
	return states
}

// Marks yields the marks of n, latest first.
func (s *Set) Marks(n Node) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for m := s.nodes[n].marks; m != 0 && yield(s.marks[m].value); {
			m = s.marks[m].next
		}
	}
}

// Covers reports whether n is a **, whose marks hold for everything beneath a path that reaches it.
func (s *Set) Covers(n Node) bool { return s.nodes[n].kind == deep }

// MarksBeneath yields the marks that a longer path can reach from n, other than those of n and
// of the ** after it, which the shorter path has reached already.
func (s *Set) MarksBeneath(n Node) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		for at := s.successor(n, n); at != 0; at = s.successor(at, n) {
			for m := s.nodes[at].marks; m != 0; m = s.marks[m].next {
				if !yield(s.marks[m].value) {
					return
				}
			}
		}
	}
}

// successor returns the node after at in a walk of the tree under top, without top's own **.
func (s *Set) successor(at, top Node) Node {
	for from := literal; ; {
		n := &s.nodes[at]
		for k, child := range [...]Node{literal: n.literals, wild: n.wilds, deep: n.deep} {
			if child != 0 && kind(k) >= from && (kind(k) != deep || at != top) {
				return child
			}
		}
		if at == top {
			return 0
		}
		if n.next != 0 {
			return n.next
		}
		at, from = n.parent, n.kind+1
	}
}

// Literals yields the literal children of n, and their names.
func (s *Set) Literals(n Node) iter.Seq2[Node, string] {
	return func(yield func(Node, string) bool) {
		for c := s.nodes[n].literals; c != 0 && yield(c, s.nodes[c].text); {
			c = s.nodes[c].next
		}
	}
}

// Literal returns the literal child of n with this name, or Start if there is none.
func (s *Set) Literal(n Node, name string) Node { return *s.slot(n, literal, name) }

// IsLiteral reports whether the segment that leads to n has no wildcard.
func (s *Set) IsLiteral(n Node) bool { return s.nodes[n].kind == literal }

// Len is greater than every Node.
func (s *Set) Len() int { return len(s.nodes) }

// Parent returns the node one segment before n.
func (s *Set) Parent(n Node) Node { return s.nodes[n].parent }

// Text returns the path of a node that only literal segments lead to. That of Start is "/".
func (s *Set) Text(n Node) string {
	var segments []string
	for ; n != Start; n = s.nodes[n].parent {
		segments = append(segments, s.nodes[n].text)
	}
	slices.Reverse(segments)
	if text := strings.Join(segments, "/"); text != "" {
		return text
	}
	return "/"
}
