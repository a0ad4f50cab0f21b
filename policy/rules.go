package policy

import (
	"iter"
	"math"
	"slices"
	"sync"

	"agentsh/policy/internal/document"
)

// NoMatch is the Rule of a decision that no rule made.
const NoMatch = "no-match"

// none is the index of no rule. It comes after all others.
const none int32 = math.MaxInt32

// rule is a file's rule in its place in a list.
type rule struct {
	*document.Rule
	doc *document.Document
}

func (r *rule) verdict() Verdict { return Verdict(r.Verdict) }
func (r *rule) restricts() bool  { return r.verdict() > Audit }
func (r *rule) at() Position     { return Position{r.doc.File, r.Line} }
func (r *rule) embedded() bool   { return r.doc.Embedded }

func (r *rule) isFor(s Subject) bool {
	return r.Side == document.BothSides || (r.Side == document.AgentOnly) == (s == Agent)
}

// ruleList is rules in the order in which they are tried.
type ruleList struct {
	key   string
	rules []rule
	// standalone is the file that said "extends: none", so that no match is a denial.
	standalone *document.Document
	// dir is what relative paths are under.
	dir string
}

// decide returns the decision of rule i, whose message is not yet filled in.
func (l *ruleList) decide(i int32) Decision {
	switch {
	case i == none && l.standalone == nil:
		return Decision{Rule: NoMatch}
	case i == none:
		return Decision{
			Verdict: Deny, Rule: NoMatch, At: keyPosition(l.standalone, l.key),
			Message: "no rule in " + l.key + " matches; the user can add one, or set extends: default",
		}
	}
	r := &l.rules[i]
	d := Decision{Verdict: r.verdict(), Rule: r.Name, At: r.at(), Quiet: r.Quiet, Timeout: r.Timeout}
	if d.Verdict != Allow {
		d.Message, d.Withheld = r.Message, r.Quiet && r.Message != "" && r.Hides() && (r.embedded() || copiesBuiltin(r.Rule, builtin.Files))
	}
	return d
}

// strictest asks each list, and returns the first of the strictest answers.
func strictest[L any](lists []L, judge func(L) Decision) Decision {
	d := judge(lists[0])
	for _, l := range lists[1:] {
		d = d.Stricter(judge(l))
	}
	return d
}

func (l *loader) compileLists() {
	for list := range l.lists("command_rules", func(d *document.Document) []document.Rule { return d.Commands }) {
		l.commands = append(l.commands, l.compileCommands(list))
	}
	for list := range l.lists("file_rules", func(d *document.Document) []document.Rule { return d.Files }) {
		l.files = append(l.files, l.compilePaths(list, document.ChangeOps))
	}
	// Most invocations use no socket, so those rules wait until they are asked. No symlink is made
	// or moved before that, since the guards ask them. Rules from a file may have warnings to give now.
	l.sockets = sync.OnceValue(func() (lists []*pathList) {
		for list := range l.lists("unix_socket_rules", func(d *document.Document) []document.Rule { return d.Sockets }) {
			lists = append(lists, l.compilePaths(list, document.AllOps))
		}
		return lists
	})
	if l.ownSockets = slices.ContainsFunc(l.own, func(d *document.Document) bool { return d.Sockets != nil }) ||
		slices.ContainsFunc(l.projects, func(p project) bool { return p.doc.Sockets != nil }); l.ownSockets {
		l.sockets()
	}
	for list := range l.lists("signal_rules", func(d *document.Document) []document.Rule { return d.Signals }) {
		l.signals = append(l.signals, list)
	}
	for list := range l.lists("network_rules", func(d *document.Document) []document.Rule { return d.Network }) {
		l.network = append(l.network, l.compileNetwork(list))
	}
}

// lists yields the policy's list of one kind, and then that of each tightening preset and project file which has one.
func (l *loader) lists(key string, of func(*document.Document) []document.Rule) iter.Seq[*ruleList] {
	return func(yield func(*ruleList) bool) {
		more := yield(l.combine(key, of))
		for _, doc := range l.own {
			if more && tightens(doc) && len(of(doc)) > 0 {
				more = yield(l.tightening(key, doc, of))
			}
		}
		for _, p := range l.projects {
			if more && len(of(p.doc)) > 0 {
				list := &ruleList{key: key, dir: p.dir}
				l.appendRules(list, p.doc, of(p.doc))
				more = yield(list)
			}
		}
	}
}

// combine orders the profile's rules, the files', the presets' and the built-in ones. The profile comes
// first, so that a general policy neither breaks the agent nor exposes its login. It gives way
// to a locked policy, and to a list that itself tells agent from commands.
func (l *loader) combine(key string, of func(*document.Document) []document.Rule) *ruleList {
	list := &ruleList{key: key, dir: l.Workspace}
	profile := l.profile
	addProfile := func() {
		if profile != nil {
			l.appendRules(list, profile, of(profile))
		}
		profile = nil
	}
	for _, doc := range l.own {
		if tightens(doc) {
			continue
		}
		rules := of(doc)
		if doc.Embedded || !l.Locked && !slices.ContainsFunc(rules, func(r document.Rule) bool { return r.Side != document.BothSides }) {
			addProfile()
		}
		l.appendRules(list, doc, rules)
		if rules != nil && doc.Standalone && list.standalone == nil {
			list.standalone = doc
		}
	}
	addProfile()
	if list.standalone == nil {
		l.appendRules(list, builtin, of(builtin))
	}
	return list
}

func (l *loader) appendRules(list *ruleList, doc *document.Document, rules []document.Rule) {
	list.rules = slices.Grow(list.rules, len(rules))
	for i := range rules {
		if rules[i].Side != document.AgentOnly || l.profile != nil {
			list.rules = append(list.rules, rule{&rules[i], doc})
		}
	}
}
