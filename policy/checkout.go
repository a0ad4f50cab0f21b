package policy

import (
	"slices"
	"strings"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/glob"
)

// JudgeCheckout is JudgeFile for a write whose content the caller judges, such as git's of a committed version.
// The rules that protect git's hooks and the agents' project settings do not apply to that. All others do.
func (p *Policy) JudgeCheckout(r FileRequest) Decision {
	d := p.judgeQuery(r, query{subject: r.Subject, op: r.Op.bit(), committed: true})
	if e := effects[r.Op]; e != 0 {
		d = d.Stricter(p.guard(r.Path, e))
	}
	return withPath(d, r.Op.String(), r.Path)
}

// guardsSettings is true of the rule on git's hooks, and of a profile's on its agent's settings.
func (r *rule) guardsSettings() bool {
	return r.Name == "git-hooks" && r.doc == builtin || r.doc.Embedded && r.Side == document.CommandsOnly && strings.HasSuffix(r.Name, "-settings")
}

// InProject reports whether the rule that decides about making a path is a built-in one on the workspace or
// its git directory, or a copy of one. What git or an agent would run from there is then judged besides.
func (p *Policy) InProject(s Subject, name string) bool {
	var buf glob.Buffer
	l := p.files[0]
	i := l.first(l.set.Match(&buf, name), matches, query{subject: s, op: OpCreate.bit()})
	return i != none && slices.Contains([]string{"workspace", "git-config", "git-hooks"}, l.rules[i].Name)
}
