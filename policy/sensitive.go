package policy

import (
	"slices"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/glob"
)

// Sensitivity tells what a new allow rule would expose. It is for package advice.
type Sensitivity struct{ builtin, own *Policy }

// Sensitivity compiles the built-in rules for p's home and workspace, whether p uses them or not.
func (p *Policy) Sensitivity() Sensitivity {
	l := &loader{Policy: &Policy{Home: p.Home, Workspace: p.Workspace, gitRoot: p.gitRoot}, options: Options{Environ: p.env.environ}}
	l.compileLists()
	return Sensitivity{l.Policy, p}
}

// Secret reports whether the built-in policy singles the path out: as a secret, or for a change as
// something that runs outside the sandbox.
func (s Sensitivity) Secret(r FileRequest) bool {
	l := s.builtin.files[0]
	var buf glob.Buffer
	i := l.first(l.set.Match(&buf, r.Path), matches, query{op: sensitiveOp(r.Op)})
	if i == none || l.rules[i].verdict() == Allow {
		return false
	}
	return l.rules[i].Ops&document.ReadOps != 0 || !slices.ContainsFunc(l.rules[i].Patterns, func(p string) bool { return p[0] == '*' })
}

// Mixed reports whether a rule restricts the operation on some paths beneath a directory in particular.
func (s Sensitivity) Mixed(r FileRequest) bool {
	for _, l := range slices.Concat(s.builtin.files, s.own.files) {
		var buf glob.Buffer
		rules := l.liveBeneath(nil, l.set.Match(&buf, r.Path), nil, query{subject: r.Subject, op: sensitiveOp(r.Op)})
		if slices.ContainsFunc(rules[:len(rules)-1], func(b live) bool {
			rule := &l.rules[b.rule]
			return rule.restricts() && (!rule.Quiet || rule.Ops&document.ReadOps != 0)
		}) {
			return true
		}
	}
	return false
}

func sensitiveOp(op FileOp) uint16 {
	if op.Changes() {
		return OpWrite.bit()
	}
	return OpRead.bit()
}
