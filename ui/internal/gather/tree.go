package gather

import (
	"agentsh/sandbox/audit"
	"agentsh/ui"
	"agentsh/ui/internal/digest"
)

// maxProcesses are gathered of one step.
const maxProcesses = 10_000

// A Process is a program that a step started, or was refused.
type Process struct {
	PID int
	// Command is escaped.
	Command string
	// Depth counts the programs above it in the list.
	Depth int
	// Outcome is what policy did about it, if anything.
	Outcome string

	parentPID int
	children  []*Process
}

// A Tree puts each program under the one that started it.
type Tree struct {
	roots []*Process
	count int
	// byPID has the program that a process ran last, and atDepth the latest at each depth.
	byPID, atDepth map[int]*Process
}

// Add returns the process that an event adds, or nil.
func (t *Tree) Add(e *audit.Event) *Process {
	if e.Type != audit.TypeExec || t.count == maxProcesses {
		return nil
	}
	if t.byPID == nil {
		t.byPID, t.atDepth = map[int]*Process{}, map[int]*Process{}
	}
	// The step's own shell would only repeat its command, inside a wrapper.
	if _, isShell := CommandOf(e); isShell && t.count == 0 && !digest.IsDenial(e) && (e.Subject == "agent" || t.byPID[e.PID] != nil) {
		t.byPID[e.PID] = &Process{}
		return nil
	}
	p := &Process{PID: e.PID, Command: digest.Command(e, true), parentPID: e.ParentPID}
	p.Outcome, _ = ui.Outcome(e)
	if parent := t.parentOf(e); parent != nil && parent.PID != 0 {
		parent.children = append(parent.children, p)
	} else {
		t.roots = append(t.roots, p)
	}
	if t.count++; e.Denied() {
		return p
	}
	if t.byPID[e.PID] = p; e.Depth != nil {
		t.atDepth[*e.Depth] = p
	}
	return p
}

func (t *Tree) parentOf(e *audit.Event) *Process {
	// The same process has run another program before, unless the id has come round again.
	if p := t.byPID[e.PID]; p != nil && p.parentPID == e.ParentPID {
		return p
	} else if p := t.byPID[e.ParentPID]; p != nil || e.Depth == nil {
		return p
	}
	// A subshell runs no program, so it has no event.
	return t.atDepth[*e.Depth-1]
}

// Flatten returns the processes, depth first.
func (t *Tree) Flatten() (list []*Process) {
	var visit func([]*Process, int)
	visit = func(processes []*Process, depth int) {
		for _, p := range processes {
			p.Depth, list = depth, append(list, p)
			visit(p.children, depth+1)
		}
	}
	visit(t.roots, 0)
	return list
}
