package policy

import (
	"slices"
	"strings"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/glob"
)

// envPolicy is the patterns of every env_policy, in the order in which they are tried.
type envPolicy struct {
	names nameSet
	rules []envRule
	// otherwise is the answer where no pattern matches.
	otherwise Decision
}

type envRule struct {
	at   Position
	list envList
}

type envList uint8

const (
	agentList envList = iota
	denyList
	allowList
)

// JudgeEnv decides whether a variable is passed on. Deny means that it is removed.
func (p *Policy) JudgeEnv(name string, s Subject) Decision {
	best := none
	p.env.names.each(name, func(i int32) { best = min(best, i) })
	if best == none {
		return p.env.otherwise
	}
	switch r := p.env.rules[best]; {
	case r.list == denyList:
		return Decision{Verdict: Deny, Rule: "env_policy.deny", At: r.at, Message: "the variable is removed"}
	case r.list == allowList:
		return Decision{Rule: "env_policy.allow", At: r.at}
	case s == Agent:
		return Decision{Rule: "env_policy.agent", At: r.at}
	default:
		return Decision{Verdict: Deny, Rule: "env_policy.agent", At: r.at, Message: "only the launched agent gets this variable"}
	}
}

func (l *loader) compileEnv() {
	e := &l.env
	e.names, e.otherwise = nameSet{glob.NewSet(len(builtin.Env.Deny))}, Decision{Rule: NoMatch}
	e.rules = make([]envRule, 0, len(builtin.Env.Deny))
	if l.profile != nil && !l.Locked {
		e.add(l.profile, agentList, l.profile.Env.Agent)
	}
	standalone := false
	for _, doc := range l.own {
		if doc.Env == nil {
			continue
		}
		standalone = standalone || doc.Standalone
		e.add(doc, agentList, doc.Env.Agent)
		e.add(doc, denyList, doc.Env.Deny)
		// A lone * keeps the list from being exhaustive, but does not bring back what later files remove.
		named := slices.DeleteFunc(slices.Clone(doc.Env.Allow), func(t document.Text) bool { return strings.Trim(t.Value, "*") == "" })
		e.add(doc, allowList, named)
		if len(named) > 0 && len(named) == len(doc.Env.Allow) {
			e.otherwise = Decision{
				Verdict: Deny, Rule: "env_policy.allow", At: Position{doc.File, named[0].Line},
				Message: "the variable is not on the allow list",
			}
			if l.JudgeEnv("PATH", Commands).Verdict == Deny {
				l.warn(e.otherwise.At, `env_policy.allow removes all other variables, PATH too: add "*" to keep them`)
			}
			return
		}
	}
	if l.profile != nil && l.Locked {
		e.add(l.profile, agentList, l.profile.Env.Agent)
	}
	if !standalone {
		e.add(builtin, denyList, builtin.Env.Deny)
	}
}

func (e *envPolicy) add(doc *document.Document, list envList, names []document.Text) {
	for _, name := range names {
		e.names.add(name.Value, int32(len(e.rules)))
		e.rules = append(e.rules, envRule{Position{doc.File, name.Line}, list})
	}
}
