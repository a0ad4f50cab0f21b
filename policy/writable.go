package policy

import (
	"slices"
	"strings"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/place"
)

// WritableRoots returns the canonical paths at or beneath which some rule allows a change.
// They need not exist, and none is within another.
func (p *Policy) WritableRoots() []string {
	if p.Settings.Files != ModeEnforce {
		return []string{"/"}
	}
	l := p.files[0]
	closed := l.closedAt()
	var roots []string
	for _, pattern := range l.patterns {
		if r := &l.rules[pattern.rule]; r.Verdict != document.Deny && r.Ops&document.ChangeOps != 0 && !pattern.linked && pattern.rule < closed {
			root := l.set.Text(pattern.root)
			if place.Within(root, "/proc/self") {
				root = "/proc"
			}
			roots = append(roots, root)
		}
	}
	return outermost(roots)
}

// closedAt returns the first rule that denies every change everywhere.
func (l *pathList) closedAt() int32 {
	for _, p := range l.patterns {
		r := &l.rules[p.rule]
		if r.Verdict == document.Deny && r.Side == document.BothSides && r.Ops&document.ChangeOps == document.ChangeOps && l.isEverywhere(p) {
			return p.rule
		}
	}
	return none
}

func (l *pathList) isEverywhere(p pathPattern) bool {
	return p.rest == "**" && l.set.Text(p.root) == "/"
}

func outermost(paths []string) []string {
	// With the slash added, a directory sorts directly before what it holds.
	type keyed struct{ key, name string }
	sorted := make([]keyed, len(paths))
	for i, name := range paths {
		sorted[i] = keyed{strings.TrimSuffix(name, "/") + "/", name}
	}
	slices.SortFunc(sorted, func(a, b keyed) int { return strings.Compare(a.key, b.key) })
	var kept []string
	for _, p := range sorted {
		if len(kept) == 0 || !place.Within(p.name, kept[len(kept)-1]) {
			kept = append(kept, p.name)
		}
	}
	return kept
}
