package policy

import (
	"slices"
	"strings"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/glob"
)

// pathGlobs are globs on a name with slashes that is no file's: a request's path, or a ref.
type pathGlobs struct{ set *glob.Set }

func compileGlobs(patterns []string) pathGlobs {
	set := glob.NewSet(len(patterns))
	for _, pattern := range patterns {
		simple, _ := glob.Expand(nil, pattern, '/')
		for _, s := range simple {
			set.Mark(set.Add(glob.Start, strings.Trim(s, "/")), 0)
		}
	}
	return pathGlobs{set}
}

func (g pathGlobs) match(name string) bool {
	var buf glob.Buffer
	states := g.set.Begin(&buf)
	for segment := range strings.FieldsFuncSeq(name, func(c rune) bool { return c == '/' }) {
		states = g.set.Step(states, segment)
	}
	for _, n := range states {
		for range g.set.Marks(n) {
			return true
		}
	}
	return false
}

// requestRule is the conditions of a rule that only an HTTP request can meet.
type requestRule struct {
	*document.Network
	paths pathGlobs
}

func (l *networkList) addRequests(i int32) {
	if n := l.rules[i].Network; n.Methods != nil || n.Paths != nil || n.GraphQL != nil {
		if l.requests == nil {
			l.requests, l.spelled = map[int32]requestRule{}, map[int32][]string{}
		}
		l.requests[i] = requestRule{n, compileGlobs(n.Paths)}
	}
}

func (l *networkList) spell(i int32, name string) {
	if l.requests[i].Network != nil {
		l.spelled[i] = append(l.spelled[i], name)
	}
}

func (q requestRule) matchesPath(path string) bool { return q.Paths == nil || q.paths.match(path) }

func (q requestRule) matches(r *NetworkRequest) bool {
	return (q.Methods == nil || slices.Contains(q.Methods, r.Method)) && q.matchesPath(r.Path) &&
		(q.GraphQL == nil || r.GraphQL != "" && slices.ContainsFunc(q.GraphQL, func(p string) bool { return glob.MatchName(p, r.GraphQL) }))
}

// view says which of the rules on requests a search sees.
type view uint8

const (
	seesMatching view = iota
	seesNone
	seesAll
	seesOpening
	seesRestricting
)

func (s *networkSearch) sees(i int32) bool {
	q, onRequests := s.requests[i]
	switch {
	case !onRequests:
		return true
	case s.view == seesMatching:
		return q.matches(&s.NetworkRequest)
	case s.view == seesOpening:
		return s.rules[i].verdict() != Deny
	case s.view == seesRestricting:
		return s.rules[i].restricts()
	}
	return s.view == seesAll
}

// judge answers for a request, or for a connection that may carry any.
func (l *networkList) judge(r NetworkRequest) Decision {
	switch {
	case r.Method == "" && r.Inspected:
		// Each request will have its own answer, and its own question.
		d := l.judgeAs(r, seesOpening)
		if d.Verdict != Deny {
			d = Decision{Rule: d.Rule, At: d.At}
		}
		return d
	case r.Method == "" && l.requests != nil:
		return l.judgeAs(r, seesNone).Stricter(l.judgeAs(r, seesRestricting))
	}
	return l.judgeAs(r, seesMatching)
}

// Inspects reports whether a rule on methods or paths has a say on a connection, so that its requests must be read.
func (p *Policy) Inspects(r NetworkRequest) bool {
	return slices.ContainsFunc(p.network, func(l *networkList) bool {
		if l.requests == nil {
			return false
		}
		s := networkSearch{l, r, seesAll, none, none, none}
		s.search()
		return l.requests[s.best].Network != nil || l.requests[s.byRange].Network != nil
	})
}

// InspectedNames returns the domain globs and addresses of the rules on methods or paths. "*" stands for a rule that has none.
func (p *Policy) InspectedNames() (names []string) {
	for _, l := range p.network {
		for i := range l.requests {
			if names = append(names, l.spelled[i]...); !l.namesHosts(i) {
				names = append(names, "*")
			}
		}
	}
	return names
}

func (l *networkList) namesHosts(i int32) bool {
	patterns := l.rules[i].Patterns
	return len(patterns) > 0 && !slices.Contains(patterns, "*") && !slices.Contains(patterns, "**")
}
