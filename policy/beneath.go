package policy

import (
	"slices"

	"agentsh/policy/internal/glob"
)

// live is a rule that can be the first to match some path beneath a directory.
type live struct {
	rule int32
	// shared says that it matches the same relative path beneath the other directory too.
	shared bool
}

// liveBeneath lists the rules that can decide q beneath the path of states.
func (l *pathList) liveBeneath(list []live, states, other []glob.Node, q query) []live {
	last := live{rule: none}
	for _, n := range states {
		if l.set.Covers(n) {
			if i := l.first([]glob.Node{n}, matches, q); i < last.rule {
				last = live{i, slices.Contains(other, n)}
			}
		}
	}
	for _, n := range states {
		shared := slices.Contains(other, n)
		for m := range l.set.MarksBeneath(n) {
			if i, role := unmark(m); role == matches && i < last.rule && l.rules[i].applies(q) {
				list = append(list, live{i, shared})
			}
		}
	}
	return append(list, last)
}

// shedBeneath returns the strictest decision beneath from that may be laxer for the same
// relative path beneath to. Two rules can decide that path at the two ends only if neither
// would have matched first at the other's end.
func (l *pathList) shedBeneath(from, to []glob.Node, q query) Decision {
	var oldBuf, newBuf [32]live
	before, after := l.liveBeneath(oldBuf[:0], from, to, q), l.liveBeneath(newBuf[:0], to, from, q)
	worst, verdict := none, Allow
	for _, b := range before {
		v := l.verdict(b.rule, q.op)
		if v > verdict && slices.ContainsFunc(after, func(a live) bool {
			return l.verdict(a.rule, q.op) < v && (!b.shared || a.rule < b.rule) && (!a.shared || b.rule < a.rule)
		}) {
			worst, verdict = b.rule, v
		}
	}
	if verdict == Allow {
		return Decision{}
	}
	return l.decide(worst)
}
