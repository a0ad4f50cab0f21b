package policy

import (
	"fmt"
	"slices"
	"syscall"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/glob"
	"agentsh/policy/internal/place"
)

// ReadPlan says how the rules on reading are to be enforced.
type ReadPlan struct {
	// Trap says that read-only opens must be trapped, and Log that the allowed ones are logged.
	Trap, Log bool
	// Hidden are the canonical paths that Landlock must hide, if Trap is false. They need not
	// exist, and Readable finds the exceptions in them.
	Hidden []string
}

// Reach is how much of a tree may be read.
type Reach uint8

// The reaches.
const (
	ReachAll Reach = iota
	ReachNone
	ReachPartial
)

// Reads returns the plan for read-only opens.
func (p *Policy) Reads() ReadPlan { return p.reads }

func (l *loader) planReads() {
	s := &l.Settings
	switch {
	case s.Files == ModeDisabled:
	case s.WriteOnlyOpens != nil && !*s.WriteOnlyOpens:
		l.reads = ReadPlan{Trap: true, Log: true}
	// A source is read with stand-ins, and processes outside hold the real values. The roots for opened TLS are read past the rules.
	case len(l.Credentials) > 0 || len(l.InspectedNames()) > 0:
		if l.reads.Trap = true; s.WriteOnlyOpens != nil {
			l.warn(Position{}, "reads are trapped despite write_only_opens, because there are credentials or rules on methods or paths")
		}
	case s.WriteOnlyOpens == nil:
		l.reads.Trap = s.InterceptMetadata || l.hasReadRule(Audit)
	case s.Files == ModeAudit:
		// Landlock cannot let a read through and report it.
		l.reads.Trap = l.hasReadRule(Approve)
	default:
		l.planHidden()
	}
}

func (p *Policy) hasReadRule(least Verdict) bool {
	return slices.ContainsFunc(p.files, func(l *pathList) bool {
		return slices.ContainsFunc(l.patterns, func(pattern pathPattern) bool {
			r := &l.rules[pattern.rule]
			return r.verdict() >= least && r.Ops&document.ReadOps != 0
		})
	})
}

func (l *loader) planHidden() {
	var hidden []string
	for _, list := range l.files {
		for _, p := range list.patterns {
			r := &list.rules[p.rule]
			if !r.restricts() || r.Ops&document.ReadOps == 0 || p.linked {
				continue
			}
			root := list.set.Text(p.root)
			if obstacle := l.obstacle(r, root, p.rest); obstacle != "" {
				l.reads.Trap = true
				l.warn(r.at(), fmt.Sprintf("rule %s: reads are trapped despite write_only_opens, because Landlock cannot %s", r.Name, obstacle))
				return
			}
			hidden = append(hidden, root)
		}
	}
	l.reads.Hidden = outermost(hidden)
}

// obstacle says what keeps Landlock from enforcing a pattern of r, if anything does.
func (l *loader) obstacle(r *rule, root, rest string) string {
	switch {
	case r.verdict() == Approve:
		return "ask for approval"
	case r.Side != document.BothSides && l.profile != nil:
		return "tell the agent from its commands"
	case rest != "" && rest != "**":
		return "match " + rest
	case root == "/", place.Within(root, "/proc"):
		return "hide " + root
	case r.Ops&OpRead.bit() == 0, rest == "" && isDir(root):
		return "hide a directory's names but not its files"
	}
	// What is made beside a hidden path can be granted only a few entries at a time.
	for _, busy := range [...]string{l.Workspace, tmpDir, l.getenv("TMPDIR")} {
		if busy != "" && root != busy && place.Within(root, busy) {
			return "hide " + root + " and still open every new file in " + busy
		}
	}
	return ""
}

// Readable reports how much of the canonical path, and of all beneath it, commands may read.
func (p *Policy) Readable(path string) Reach {
	reach := p.readable(path)
	switch closed := p.undo.closed; {
	case closed != "" && place.Within(path, closed):
		return ReachNone
	case closed != "" && place.Within(closed, path) && reach == ReachAll:
		return ReachPartial
	}
	return reach
}

func (p *Policy) readable(path string) Reach {
	self, beneath := ReachAll, ReachAll
	q := query{op: OpRead.bit()}
	for _, l := range p.files {
		var buf glob.Buffer
		var room [32]live
		states := l.set.Match(&buf, path)
		if l.verdict(l.first(states, matches, q), q.op) > Audit {
			self = ReachNone
		}
		var open, closed bool
		for _, r := range l.liveBeneath(room[:0], states, nil, q) {
			restricts := l.verdict(r.rule, q.op) > Audit
			open, closed = open || !restricts, closed || restricts
		}
		if !open {
			beneath = ReachNone
		} else if closed && beneath == ReachAll {
			beneath = ReachPartial
		}
	}
	var st syscall.Stat_t
	if self == beneath || syscall.Lstat(path, &st) == nil && st.Mode&syscall.S_IFMT != syscall.S_IFDIR {
		return self
	}
	return ReachPartial
}
