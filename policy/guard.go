package policy

import (
	"slices"
	"strings"

	"agentsh/policy/internal/glob"
	"agentsh/policy/internal/place"
)

// The Rule of a denial that holds under every policy, so that no command can change what the
// next invocation's rules mean.
const (
	RuleRoot      = "rule-root"
	WorkspaceRoot = "workspace-root"
)

// effect is what an operation may do to a name.
type effect uint8

const (
	makes effect = 1 << iota
	removes
	// redirects: a symlink, or a tree that holds one, may appear there.
	redirects
	// links: that may be a symlink itself.
	links
)

var effects = [len(fileOpNames)]effect{
	OpCreate: makes, OpMkdir: makes, OpMknod: makes, OpDelete: removes,
	OpSymlink: makes | redirects | links, OpLink: makes | redirects | links, OpRename: makes | removes | redirects | links,
}

// guard refuses the changes that would move a rule or the workspace for the next invocation.
func (p *Policy) guard(name string, e effect) Decision {
	if e&makes != 0 && p.widensWorkspace(name) {
		return Decision{Verdict: Deny, Rule: WorkspaceRoot, Message: "a repository here would become the next command's workspace"}
	}
	if e&links != 0 && strings.HasSuffix(name, "/.git") {
		return Decision{Verdict: Deny, Rule: WorkspaceRoot, Message: "a link named .git would open the repository behind it; use a file that holds gitdir: PATH"}
	}
	if e&(removes|redirects) == 0 {
		return Decision{}
	}
	if slices.ContainsFunc(p.rootLinks, func(link string) bool { return place.Within(link, name) }) {
		return Decision{Verdict: Deny, Rule: WorkspaceRoot, Message: "the workspace or the home directory is reached through this link"}
	}
	for _, lists := range [...][]*pathList{p.files, p.sockets()} {
		for _, l := range lists {
			if r := l.rootOf(name, e); r != nil {
				return Decision{
					Verdict: Deny, Rule: RuleRoot, At: r.at(),
					Message: "a link or a rename here would change what rule " + r.Name + " covers; make it in place",
				}
			}
		}
	}
	return Decision{}
}

// rootOf returns a rule that a symlink at name would widen, or one that restricts and reaches its
// files through the symlink which is there.
func (l *pathList) rootOf(name string, e effect) *rule {
	var buf glob.Buffer
	for _, n := range l.set.Match(&buf, name) {
		for m := range l.set.Marks(n) {
			if i, role := unmark(m); role != matches && (e&redirects != 0 || l.rules[i].restricts()) {
				return &l.rules[i]
			}
		}
	}
	return nil
}

// plants returns the rule that keeps a path beneath name from being made. A symlink at name would
// put any file there: ln -s /tmp/mine .claude.
func (p *Policy) plants(s Subject, name string) (d Decision) {
	for _, l := range p.files {
		var buf, others glob.Buffer
		var room [32]live
		states := l.set.Match(&buf, name)
		if !slices.ContainsFunc(states, l.set.IsLiteral) {
			continue
		}
		general := slices.DeleteFunc(append(others[:0], states...), l.set.IsLiteral)
		rules := l.liveBeneath(room[:0], states, general, query{subject: s, op: OpCreate.bit()})
		for _, r := range rules[:len(rules)-1] {
			if !r.shared && l.rules[r.rule].restricts() {
				d = d.Stricter(l.decide(r.rule))
			}
		}
	}
	return d
}
