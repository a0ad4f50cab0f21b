package session

import (
	"slices"
	"strings"

	"agentsh/sandbox/internal/proc"
)

// maxPrograms are named of a line. A loop can start any number.
const maxPrograms = 16

// programs are those that a shell has started for one line. They stand in for its text and its status.
type programs struct {
	named []program
	more  bool
	last  *proc.Handle
}

type program struct {
	pid, group int
	command    string
}

func (p *programs) add(fork proc.Stat, command string) {
	// Those of a pipeline come in any order, but were forked from left to right.
	at := len(p.named)
	for at > 0 && p.named[at-1].group == fork.Group && p.named[at-1].pid > fork.PID {
		at--
	}
	if at == len(p.named) {
		p.close()
		p.last = proc.Hold(fork.PID)
	}
	if p.more = len(p.named) == maxPrograms; !p.more {
		p.named = slices.Insert(p.named, at, program{fork.PID, fork.Group, command})
	}
}

// text joins the programs of a job by pipes. The shell's own group is no job.
func (p *programs) text(shellGroup int) string {
	var text strings.Builder
	for i, next := range p.named {
		if i > 0 && next.group == p.named[i-1].group && next.group != shellGroup {
			text.WriteString(" | ")
		} else if i > 0 {
			text.WriteString("; ")
		}
		text.WriteString(next.command)
	}
	if p.more {
		text.WriteString("; …")
	}
	return text.String()
}

// close returns the status of the last program.
func (p *programs) close() int {
	if p.last == nil {
		return noStatus
	}
	defer p.last.Close()
	if status, known := p.last.Status(); known {
		return exitStatus(status)
	}
	return noStatus
}
