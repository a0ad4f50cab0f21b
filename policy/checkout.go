package policy

import (
	"strings"

	"agentsh/policy/internal/document"
)

// JudgeCheckout is JudgeFile for git's writing of a committed version, whose content the caller judges.
// The rules that protect the agents' project settings do not apply to that. All others do.
func (p *Policy) JudgeCheckout(r FileRequest) Decision {
	d := p.judgeQuery(r, query{subject: r.Subject, op: r.Op.bit(), committed: true})
	if e := effects[r.Op]; e != 0 {
		d = d.Stricter(p.guard(r.Path, e))
	}
	return withPath(d, r.Op.String(), r.Path)
}

// guardsSettings is true of a profile's rule on its agent's settings.
func (r *rule) guardsSettings() bool {
	return r.doc.Embedded && r.Side == document.CommandsOnly && strings.HasSuffix(r.Name, "-settings")
}
