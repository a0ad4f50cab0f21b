package policy

import (
	"strconv"
	"strings"

	"agentsh/policy/internal/glob"
)

// The Rule of a denial that holds under every policy, so that no command can change what the
// next invocation's rules mean.
const (
	RuleRoot      = "rule-root"
	WorkspaceRoot = "workspace-root"
)

func (op FileOp) bit() uint16 { return 1 << op }

// JudgeFile decides an operation on one path. Use JudgeMove for a rename or a hard link.
func (p *Policy) JudgeFile(r FileRequest) Decision {
	d := p.judgePath(r)
	if d.Verdict != Deny && r.Op.Changes() {
		d = d.Stricter(p.guard(r.Op, r.Path, r.Op == OpSymlink || r.Op == OpLink || r.Op == OpRename))
	}
	return withPath(d, r.Op.String(), r.Path)
}

func (p *Policy) judgePath(r FileRequest) Decision {
	return strictest(p.files, func(l *pathList) Decision {
		var buf, own glob.Buffer
		q := query{subject: r.Subject, op: r.Op.bit()}
		states := l.set.Match(&buf, r.Path)
		i := l.first(states, matches, q)
		if rest, ok := ownProcess(r); ok {
			i = min(i, l.first(l.set.Descend(l.set.Match(&own, "/proc/self"), rest), matches, q))
		}
		// A directory that leads to an allowed place may be made, unless an earlier rule denies that.
		if r.Op == OpMkdir && l.verdict(i, q.op) > Audit {
			q.op |= OpCreate.bit()
			i = min(i, l.first(states, leadsTo, q))
		}
		return l.decideOp(i, r.Op.bit())
	})
}

// ownProcess returns what follows /proc/PID/ in the path, if that is the caller's.
func ownProcess(r FileRequest) (rest string, ok bool) {
	if rest, ok = strings.CutPrefix(r.Path, "/proc/"); !ok {
		return "", false
	}
	var buf [24]byte
	id, rest, ok := strings.Cut(rest, "/")
	return rest, ok && id == string(strconv.AppendInt(buf[:0], int64(r.PID), 10))
}

// guard refuses the changes that would move a rule or the workspace for the next invocation.
// redirects says that a symlink, or a tree that holds one, may appear at name.
func (p *Policy) guard(op FileOp, name string, redirects bool) Decision {
	if (redirects || op == OpMkdir || op == OpCreate || op == OpMknod) && p.widensWorkspace(name) {
		return Decision{Verdict: Deny, Rule: WorkspaceRoot, Message: "a repository here would become the next command's workspace"}
	}
	if !redirects && op != OpDelete && op != OpRename {
		return Decision{}
	}
	for _, lists := range [...][]*pathList{p.files, p.sockets()} {
		for _, l := range lists {
			if r := l.rootOf(name, redirects); r != nil {
				return Decision{
					Verdict: Deny, Rule: RuleRoot, At: r.at(),
					Message: "rule " + r.Name + " is written in terms of this path, so it cannot be replaced by a link or a rename; make it in place",
				}
			}
		}
	}
	return Decision{}
}

// rootOf returns a rule that a symlink at name would widen or, unless redirects, a restricting
// rule that reaches its files through the symlink which is there.
func (l *pathList) rootOf(name string, redirects bool) *rule {
	var buf glob.Buffer
	for _, n := range l.set.Match(&buf, name) {
		for m := range l.set.Marks(n) {
			if i, role := unmark(m); role != matches && (redirects || l.rules[i].restricts()) {
				return &l.rules[i]
			}
		}
	}
	return nil
}

func withPath(d Decision, op, name string) Decision {
	d.Message = fill(d.Message, func(field string) string {
		switch field {
		case "Path":
			return name
		case "Operation":
			return op
		}
		return ""
	})
	return d
}
