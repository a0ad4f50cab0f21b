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
	// environ is what the rules' variables were filled from.
	environ []string
	// agent are the patterns of the agent lists.
	agent []string
	// capitals are the built-in patterns, which are tried on a name in upper case.
	capitals nameSet
	// byValue has the first rule that each variable's value meets.
	byValue map[string]int32
	// hidesProxy says that the user's proxy has a password which commands must not see.
	hidesProxy bool
}

type envRule struct {
	at   Position
	list envList
	// embedded says that an allow list of the user's comes before it.
	embedded bool
}

type envList uint8

const (
	agentList envList = iota
	denyList
	allowList
	valueList
)

// JudgeEnv decides whether a variable is passed on. Deny means that it is removed.
func (p *Policy) JudgeEnv(name string, s Subject) Decision {
	best := none
	p.env.names.each(name, func(i int32) { best = min(best, i) })
	var room [64]byte
	p.env.capitals.each(string(appendUpper(room[:0], name)), func(i int32) { best = min(best, i) })
	if i, ok := p.env.byValue[name]; ok && (s != Agent || !strings.HasSuffix(name, "_BASE_URL")) {
		best = min(best, i)
	}
	if best == none {
		return p.env.otherwise
	}
	switch r := p.env.rules[best]; {
	case r.list == valueList:
		return Decision{Verdict: Deny, Rule: "env_policy.deny_values", At: r.at, Message: "its value holds a secret; " + passOn(name)}
	case r.list == denyList && r.embedded:
		return Decision{Verdict: Deny, Rule: "env_policy.deny", At: r.at, Message: passOn(name)}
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

func passOn(name string) string {
	if strings.ContainsAny(name, ":/*?[]{},\\ ") {
		name = "'" + glob.Escape(name) + "'"
	}
	return `the user can pass it on with env_policy: {allow: ["*", ` + name + "]}"
}

func (l *loader) compileEnv() {
	e := &l.env
	e.names, e.capitals, e.otherwise = nameSet{glob.NewSet(2)}, nameSet{glob.NewSet(len(builtin.Env.Deny))}, Decision{Rule: NoMatch}
	e.rules = make([]envRule, 0, len(builtin.Env.Deny))
	e.environ = l.options.Environ
	first, last := l.profileVariables()
	e.add(l.profile, agentList, first)
	standalone := false
	var values []*document.Document
	for _, doc := range l.own {
		if doc.Env == nil {
			continue
		}
		standalone = standalone || doc.Standalone
		e.add(doc, agentList, doc.Env.Agent)
		e.add(doc, denyList, doc.Env.Deny)
		values = append(values, doc)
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
	e.add(l.profile, agentList, last)
	if !standalone {
		e.add(builtin, denyList, builtin.Env.Deny)
		values = append(values, builtin)
	}
	// These come last, so that any list which names a variable decides it.
	for _, doc := range values {
		e.addValues(doc)
	}
}

// profileVariables splits the profile's list into what comes before the user's files and what after.
func (l *loader) profileVariables() (first, last []document.Text) {
	if l.profile == nil {
		return nil, nil
	}
	for _, name := range l.profile.Env.Agent {
		if l.Locked || opensCloud(l.profile.Name, name.Value) {
			last = append(last, name)
		} else {
			first = append(first, name)
		}
	}
	return first, last
}

// opensCloud is true of a key to a whole cloud account, and not just to its models. What the user's
// files say of such a key holds for the agent too. Gemini has always had Google's, as its own login.
func opensCloud(profile, name string) bool {
	return strings.HasPrefix(name, "AWS_") && name != "AWS_BEARER_TOKEN_BEDROCK" || name == "GOOGLE_APPLICATION_CREDENTIALS" && profile != "gemini"
}

// AgentVariables returns the names that only a launched agent may have, whether they are set or not:
// an agent also takes its key from its settings, and passes it on.
func (p *Policy) AgentVariables() []string {
	return slices.DeleteFunc(slices.Clone(p.env.agent), func(name string) bool {
		return strings.ContainsAny(name, "*?[{") || p.JudgeEnv(name, Commands).Verdict != Deny
	})
}

func (e *envPolicy) add(doc *document.Document, list envList, names []document.Text) {
	for _, name := range names {
		if list == agentList {
			e.agent = append(e.agent, name.Value)
		}
		set := e.names
		if doc == builtin {
			set = e.capitals
		}
		set.add(name.Value, int32(len(e.rules)))
		e.rules = append(e.rules, envRule{Position{doc.File, name.Line}, list, doc.Embedded})
	}
}
