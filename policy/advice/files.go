package advice

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"agentsh/policy"
	"agentsh/policy/internal/glob"
	"agentsh/policy/internal/place"
)

// group is the denials of one kind in one directory.
type group struct {
	subject          policy.Subject
	op, dir, warning string
}

func (l *learner) learnFiles(requests []policy.FileRequest) {
	sensitivity := l.policy.Sensitivity()
	groups, order := map[group][]policy.FileRequest{}, []group{}
	// Parents come first, so that a tree takes in all that is beneath it.
	slices.SortStableFunc(requests, func(a, b policy.FileRequest) int { return cmp.Compare(a.Path, b.Path) })
	for _, r := range requests {
		g := group{r.Subject, operation(r.Op), path.Dir(r.Path), ""}
		switch {
		case sensitivity.Secret(r):
			g.warning = "this holds secrets, or is read by programs that run outside the sandbox"
		case l.policy.JudgeFile(r).Quiet:
			continue
		case r.Op == policy.OpMkdir:
			g.dir = r.Path
		}
		if g.warning == "" && r.Op.Changes() && place.IsSystem(r.Path) && !place.Within(r.Path, "/dev") {
			g.warning = "this is part of the system, which programs outside the sandbox rely on"
		}
		if groups[g] == nil {
			order = append(order, g)
		}
		groups[g] = append(groups[g], r)
	}
	slices.SortStableFunc(order, func(a, b group) int { return cmp.Compare(a.dir, b.dir) })
	var trees []group
	for _, g := range order {
		if slices.ContainsFunc(trees, func(t group) bool {
			return g.warning == "" && t.subject == g.subject && t.op == g.op && place.Within(g.dir, t.dir)
		}) {
			continue
		}
		first := groups[g][0]
		var patterns []string
		for _, r := range groups[g] {
			pattern := l.portable(r.Path)
			if isTemporary(r.Path, groups[g]) {
				pattern = pattern[:len(pattern)-randomLength] + strings.Repeat("?", randomLength)
			}
			patterns = append(patterns, pattern)
		}
		patterns = slices.Compact(patterns)
		name := path.Base(g.dir)
		whole := policy.FileRequest{Subject: g.subject, Op: first.Op, Path: g.dir}
		if (len(patterns) > 1 || first.Path == g.dir) && g.warning == "" && !l.isWide(g.dir) && !sensitivity.Mixed(whole) {
			patterns, trees = []string{l.portable(g.dir) + "/**"}, append(trees, g)
		} else if len(patterns) == 1 {
			name = path.Base(first.Path)
		}
		l.add(fileRule(g.subject, name, g.op, patterns...), l.policy.JudgeFile(first), g.warning)
	}
}

// randomLength is that of the part of a name that mkstemp makes up.
const randomLength = 6

// isTemporary reports whether a file with such a name was made and then renamed, as sed -i does.
func isTemporary(name string, requests []policy.FileRequest) bool {
	was := func(op policy.FileOp) bool {
		return slices.ContainsFunc(requests, func(r policy.FileRequest) bool { return r.Path == name && r.Op == op })
	}
	const small, others = "abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
	base := path.Base(name)
	end := base[max(0, len(base)-randomLength):]
	return len(base) > randomLength && strings.Trim(end, small+others) == "" &&
		(strings.ContainsAny(end, others) || strings.HasPrefix(base, "sed")) && was(policy.OpCreate) && was(policy.OpRename)
}

// isWide reports whether dir holds so much that a few files in it are no reason to open it all.
func (l *learner) isWide(dir string) bool {
	return strings.Count(dir, "/") < 2 || place.IsSystem(dir) || place.Within(l.policy.Home, dir) ||
		dir != l.policy.Workspace && place.Within(l.policy.Workspace, dir)
}

// portable returns the pattern of a path, from the home directory if it is in there.
func (l *learner) portable(name string) string {
	if home := l.policy.Home; home != "/" && place.Within(name, home) {
		return "~" + glob.Escape(name[len(home):])
	}
	return pathPattern(name)
}
