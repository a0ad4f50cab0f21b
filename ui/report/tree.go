package report

import (
	"strings"

	"agentsh/sandbox/audit"
	"agentsh/ui/internal/gather"
)

const (
	// maxDepth bounds the indentation.
	maxDepth = 12
	// A step lists at most maxPrograms, and its first few whatever the others have taken.
	maxPrograms, fewPrograms = 1000, 3
)

// A program is a line of a process tree.
type program struct {
	Text  string `json:"text"`
	Mark  string `json:"mark,omitempty"`
	Depth int    `json:"depth,omitempty"`
}

type tree struct {
	gather.Tree
	listed, omitted int
}

// A forest has a tree for each step, and under 0 one for what ran outside any.
type forest struct {
	trees       map[int]*tree
	room, spare budget
}

func (f *forest) add(e *audit.Event, step int) {
	t := f.trees[step]
	if t == nil {
		t = &tree{}
		f.trees[step] = t
	}
	size := 0
	for _, arg := range e.Argv {
		size += len(arg)
	}
	if t.listed >= maxPrograms || !f.room.take(size) && (t.listed >= fewPrograms || !f.spare.take(size)) {
		t.omitted++
	} else if p := t.Add(e); p != nil {
		_, text := describe(e)
		p.Command, t.listed = strings.Clone(text), t.listed+1
	}
}

func (f *forest) flatten(step int, s *secrets) (l list[program]) {
	if t := f.trees[step]; t != nil {
		for _, p := range t.Flatten() {
			l.Items = append(l.Items, &program{s.mask(p.Command), p.Outcome, min(p.Depth, maxDepth)})
		}
		l.Omitted = t.omitted
	}
	return l
}
