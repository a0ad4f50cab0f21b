package policy

import (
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
	l.busy, l.launched = [...]string{l.Workspace, tmpDir, l.getenv("TMPDIR")}, l.profile != nil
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

// Readable reports how much of the canonical path, and of all beneath it, commands may read.
func (p *Policy) Readable(path string) Reach { return p.ReachOf(FileRequest{Op: OpRead, Path: path}) }

// ReachOf is Readable for either side, and for OpRead or OpList.
func (p *Policy) ReachOf(r FileRequest) Reach {
	path, reach := r.Path, p.readable(r.Subject, r.Path, r.Op)
	switch closed := p.undo.closed; {
	case closed != "" && place.Within(path, closed):
		return ReachNone
	case closed != "" && place.Within(closed, path) && reach == ReachAll:
		return ReachPartial
	}
	return reach
}

func (p *Policy) readable(s Subject, path string, op FileOp) Reach {
	self, beneath := ReachAll, ReachAll
	q := query{subject: s, op: op.bit()}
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
