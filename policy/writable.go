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
	slices.SortFunc(paths, func(a, b string) int {
		return strings.Compare(strings.TrimSuffix(a, "/")+"/", strings.TrimSuffix(b, "/")+"/")
	})
	var kept []string
	for _, name := range paths {
		if len(kept) == 0 || !place.Within(name, kept[len(kept)-1]) {
			kept = append(kept, name)
		}
	}
	return kept
}
