package glob

import (
	"hash/maphash"
	"strings"
)

// Node is a place in a Set: what is left of some patterns after some segments.
type Node int32

// Start is where every pattern and name begins. An absolute path's first segment is empty.
const Start Node = 0

type kind uint8

const (
	literal kind = iota
	wild
	deep
)

// node links by index, and Start is nobody's child, so 0 means none.
type node struct {
	text                  string
	parent, next          Node
	literals, wilds, deep Node
	marks                 int32
	kind                  kind
	indexed               bool
}

type mark struct{ value, next int32 }

// Set is a tree of patterns, whose ends carry the caller's marks. Once built, it is safe
// for concurrent use.
type Set struct {
	nodes   []node
	marks   []mark
	edges   []Node // open addressing on parent and text
	seed    maphash.Seed
	indexes map[Node]*wildIndex
}

// NewSet returns an empty set with room for about size segments.
func NewSet(size int) *Set {
	slots := 8
	for slots < 2*size {
		slots *= 2
	}
	return &Set{
		nodes: make([]node, 1, size+1), marks: make([]mark, 1, size+1),
		edges: make([]Node, slots), seed: maphash.MakeSeed(),
	}
}

// Path returns the node of a clean absolute path, which is literal text.
func (s *Set) Path(path string) Node {
	n := Start
	for segment := range strings.SplitSeq(strings.TrimSuffix(path, "/"), "/") {
		n = s.child(n, literal, segment)
	}
	return n
}

// AddRoot adds the literal segments that a simple pattern starts with, and returns the others.
func (s *Set) AddRoot(from Node, pattern string) (root Node, rest string) {
	for pattern != "" {
		segment, after, _ := strings.Cut(pattern, "/")
		if !isPlain(segment) {
			if segment, after, _ = Cut(pattern, '/'); IsWild(segment) {
				break
			}
			segment = Unescape(segment)
		}
		from, pattern = s.child(from, literal, segment), after
	}
	return from, pattern
}

// Add adds a simple pattern beneath from, and returns its end.
func (s *Set) Add(from Node, pattern string) Node {
	for pattern != "" {
		var segment string
		if segment, pattern, _ = Cut(pattern, '/'); segment != "**" {
			from = s.AddName(from, segment)
		} else if s.nodes[from].kind != deep {
			from = s.child(from, deep, segment)
		}
	}
	return from
}

// AddName adds a pattern for one segment.
func (s *Set) AddName(from Node, pattern string) Node {
	if IsWild(pattern) {
		return s.child(from, wild, pattern)
	}
	return s.child(from, literal, Unescape(pattern))
}

// Mark attaches value to n. It reports false if that was n's latest mark already.
func (s *Set) Mark(n Node, value int32) bool {
	latest := s.nodes[n].marks
	if latest != 0 && s.marks[latest].value == value {
		return false
	}
	s.nodes[n].marks = int32(len(s.marks))
	s.marks = append(s.marks, mark{value, latest})
	return true
}

func (s *Set) child(parent Node, k kind, text string) Node {
	slot := s.slot(parent, k, text)
	if *slot != 0 {
		return *slot
	}
	n, p := Node(len(s.nodes)), &s.nodes[parent]
	head := [...]*Node{literal: &p.literals, wild: &p.wilds, deep: &p.deep}[k]
	next := *head
	*head, *slot = n, n
	s.nodes = append(s.nodes, node{text: text, parent: parent, next: next, kind: k})
	if k == wild {
		s.indexWild(parent, n)
	}
	if 4*len(s.nodes) > 3*len(s.edges) {
		s.edges = make([]Node, 4*len(s.edges))
		for i, e := range s.nodes[1:] {
			*s.slot(e.parent, e.kind, e.text) = Node(i + 1)
		}
	}
	return n
}

// slot finds an edge, or the empty place for it.
func (s *Set) slot(parent Node, k kind, text string) *Node {
	for i := maphash.String(s.seed, text) + uint64(parent)*0x9e3779b1; ; i++ {
		slot := &s.edges[i&uint64(len(s.edges)-1)]
		if e := &s.nodes[*slot]; *slot == 0 || e.parent == parent && e.kind == k && e.text == text {
			return slot
		}
	}
}
