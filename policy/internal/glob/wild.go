package glob

import "slices"

// Up to this many wildcard edges of one node are tried in turn.
const scanLimit = 8

type anchor uint8

const (
	atStart anchor = iota
	atEnd
	inside
)

// shape is where an edge's longest literal text must stand in a name, and how long it is.
type shape struct {
	anchor anchor
	size   int
}

// wildIndex finds the few wildcard edges that can match a name, by their literal text.
type wildIndex struct {
	shapes []shape
	edges  [inside + 1]map[string][]Node
}

func (s *Set) indexWild(parent, added Node) {
	p := &s.nodes[parent]
	if p.indexed {
		s.indexes[parent].add(s.nodes[added].text, added)
		return
	}
	count := 0
	for n := p.wilds; n != 0; n = s.nodes[n].next {
		count++
	}
	if count <= scanLimit {
		return
	}
	index := &wildIndex{edges: [...]map[string][]Node{{}, {}, {}}}
	for n := p.wilds; n != 0; n = s.nodes[n].next {
		index.add(s.nodes[n].text, n)
	}
	if s.indexes == nil {
		s.indexes = map[Node]*wildIndex{}
	}
	s.indexes[parent], p.indexed = index, true
}

func (x *wildIndex) add(pattern string, n Node) {
	from, to := 0, 0
	for i, run := 0, 0; i < len(pattern); {
		size := tokenLen(pattern[i:])
		isWild := IsWild(pattern[i : i+size])
		if i += size; isWild {
			run = i
		} else if i-run > to-from {
			from, to = run, i
		}
	}
	where := inside
	if from == 0 {
		where = atStart
	} else if to == len(pattern) {
		where = atEnd
	}
	text := Unescape(pattern[from:to])
	x.edges[where][text] = append(x.edges[where][text], n)
	if sh := (shape{where, len(text)}); !slices.Contains(x.shapes, sh) {
		x.shapes = append(x.shapes, sh)
	}
}

// stepWild appends the wildcard children of parent that match name.
func (s *Set) stepWild(states []Node, fresh int, parent Node, name string) []Node {
	if !s.nodes[parent].indexed {
		for n := s.nodes[parent].wilds; n != 0; n = s.nodes[n].next {
			if MatchName(s.nodes[n].text, name) {
				states = s.enter(states, fresh, n)
			}
		}
		return states
	}
	index := s.indexes[parent]
	for _, sh := range index.shapes {
		first, last := 0, len(name)-sh.size
		if last < 0 {
			continue
		}
		switch sh.anchor {
		case atStart:
			last = 0
		case atEnd:
			first = last
		}
		for i := first; i <= last; i++ {
			for _, n := range index.edges[sh.anchor][name[i:i+sh.size]] {
				if MatchName(s.nodes[n].text, name) {
					states = s.enter(states, fresh, n)
				}
			}
		}
	}
	return states
}
