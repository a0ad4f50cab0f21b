package policy

import "agentsh/policy/internal/glob"

// A mark in a path list's set is a rule's index and the role that the path has for that rule.
const (
	// matches: the rule's pattern ends here.
	matches int32 = iota
	// leadsTo: this is the root of an allowing pattern, or a parent of it.
	leadsTo
	// anchors: this is a symlink that the rule's path was resolved through.
	anchors
	roleBits = 2
)

func mark(rule, role int32) int32       { return rule<<roleBits | role }
func unmark(m int32) (rule, role int32) { return m >> roleBits, m & (1<<roleBits - 1) }

// pathList is file rules or socket rules, compiled.
type pathList struct {
	*ruleList
	set      *glob.Set
	patterns []pathPattern
	// guarded are the operations that a standalone list denies where no rule matches.
	guarded uint16
}

// pathPattern is one simple pattern, split where its literal part ends.
type pathPattern struct {
	rest string
	rule int32
	root glob.Node
	// fixed says that symlinks in root are not followed.
	fixed bool
	// linked says that root has a symlink in it, so that another pattern holds the real place.
	linked bool
}

func (l *pathList) add(p pathPattern, from glob.Node, pattern string) {
	p.root, p.rest = l.set.AddRoot(from, pattern)
	l.insert(p)
}

func (l *pathList) insert(p pathPattern) {
	l.patterns = append(l.patterns, p)
	l.set.Mark(l.set.Add(p.root, p.rest), mark(p.rule, matches))
	if !l.rules[p.rule].restricts() {
		for n := p.root; n != glob.Start && l.set.Mark(n, mark(p.rule, leadsTo)); {
			n = l.set.Parent(n)
		}
	}
}

// query is what a path rule's conditions are tested on.
type query struct {
	subject Subject
	op      uint16
	served  bool
	// committed: see JudgeCheckout.
	committed bool
}

func (r *rule) applies(q query) bool {
	return r.Ops&q.op != 0 && r.isFor(q.subject) && (q.served || !r.Served) && (!q.committed || !r.guardsSettings())
}

// first returns the first rule with one of states in the given role that applies to q.
func (l *pathList) first(states []glob.Node, role int32, q query) int32 {
	best := none
	for _, n := range states {
		for m := range l.set.Marks(n) {
			if i, is := unmark(m); is == role && i < best && l.rules[i].applies(q) {
				best = i
			}
		}
	}
	return best
}

// verdict is that of rule i, or of no match, for op.
func (l *pathList) verdict(i int32, op uint16) Verdict {
	switch {
	case i != none:
		return l.rules[i].verdict()
	case l.standalone != nil && op&l.guarded != 0:
		return Deny
	}
	return Allow
}

func (l *pathList) decideOp(i int32, op uint16) Decision {
	if i == none && op&l.guarded == 0 {
		return Decision{Rule: NoMatch}
	}
	return l.decide(i)
}
