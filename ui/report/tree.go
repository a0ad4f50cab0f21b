package report

import (
	"agentsh/sandbox/audit"
	"agentsh/ui/internal/digest"
)

// maxDepth bounds the indentation.
const maxDepth = 24

// A tree puts each program under the one that started it.
type tree struct {
	list
	roots []*node
	// running has each invocation's root, and byPID the program that a process ran last.
	running map[int]*invocation
	byPID   map[int]*node
}

type invocation struct {
	root *node
	// atDepth has the latest program at each depth.
	atDepth map[int]*node
}

type node struct {
	*item
	parentPID int
	in        *invocation
	children  []*node
}

func (t *tree) start(e *audit.Event, it item) {
	_, it.Text = digest.What(e, false)
	it.Faint = digest.IsWrapper(e)
	delete(t.running, e.Invocation)
	if added := t.add(it); added != nil {
		in := &invocation{atDepth: map[int]*node{}}
		in.root = &node{item: added, in: in}
		t.running[e.Invocation], t.roots = in, append(t.roots, in.root)
	}
}

func (t *tree) end(e *audit.Event) {
	if in := t.running[e.Invocation]; in != nil && e.ExitStatus != nil && *e.ExitStatus != 0 {
		_, in.root.Detail = digest.What(e, false)
	}
}

func (t *tree) exec(e *audit.Event, it item) {
	_, it.Text = digest.What(e, false)
	it.Faint = digest.IsWrapper(e)
	added := t.add(it)
	if added == nil {
		return
	}
	n := &node{item: added, parentPID: e.ParentPID, in: t.running[e.Invocation]}
	if parent := t.parentOf(e, n.in); parent != nil {
		parent.children = append(parent.children, n)
	} else {
		t.roots = append(t.roots, n)
	}
	if e.Denied() {
		return
	}
	if t.byPID[e.PID] = n; n.in != nil && e.Depth != nil {
		n.in.atDepth[*e.Depth] = n
	}
}

func (t *tree) parentOf(e *audit.Event, in *invocation) *node {
	// The same process has run another program before, unless the id has come round again.
	if n := t.byPID[e.PID]; n != nil && n.in == in && n.parentPID == e.ParentPID {
		return n
	}
	if n := t.byPID[e.ParentPID]; n != nil && n.in == in {
		return n
	}
	if in == nil {
		return nil
	}
	// A subshell runs no program, so it has no event.
	if e.Depth != nil && in.atDepth[*e.Depth-1] != nil {
		return in.atDepth[*e.Depth-1]
	}
	return in.root
}

// flatten orders the items depth first.
func (t *tree) flatten() *list {
	t.Items = t.Items[:0]
	var visit func([]*node, int)
	visit = func(nodes []*node, depth int) {
		for _, n := range nodes {
			n.Depth, t.Items = min(depth, maxDepth), append(t.Items, n.item)
			visit(n.children, depth+1)
		}
	}
	visit(t.roots, 0)
	return &t.list
}
