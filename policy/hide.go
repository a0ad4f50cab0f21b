package policy

import (
	"fmt"
	"slices"
	"strings"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/place"
)

// Hideable reports whether Landlock can refuse every read that the rules deny or ask about, and any in the canonical trees too.
func (p *Policy) Hideable(trees []string) bool {
	_, blamed, _ := p.hidden(Deny)
	return blamed == nil && !slices.ContainsFunc(trees, func(tree string) bool { return p.crowds(tree, "**") != "" })
}

func (l *loader) planHidden() {
	hidden, r, obstacle := l.hidden(Approve)
	if l.reads.Hidden = hidden; r != nil {
		l.reads.Trap = true
		l.warn(r.at(), fmt.Sprintf("rule %s: reads are trapped despite write_only_opens, because Landlock cannot %s", r.Name, obstacle))
	}
}

// hidden returns where rules restrict reading, or a rule that Landlock cannot enforce and what it would have to do.
// A rule that asks is one, if unable is Approve.
func (p *Policy) hidden(unable Verdict) (roots []string, blamed *rule, obstacle string) {
	for _, list := range p.files {
		for _, pattern := range list.patterns {
			r := &list.rules[pattern.rule]
			if r.Ops&document.ReadOps == 0 || pattern.linked || !r.restricts() && r.Side != document.CommandsOnly {
				continue
			}
			root := list.set.Text(pattern.root)
			switch {
			// A command's domain lies inside the agent's.
			case p.launched && (r.Side == document.AgentOnly || !r.restricts() && p.readable(Agent, root, OpRead) != ReachAll):
				obstacle = "open to commands what it hides from the agent"
			case !r.restricts():
			case r.verdict() == Approve && unable == Approve:
				obstacle = "ask for approval"
			default:
				obstacle, roots = p.obstacle(r, root, pattern.rest), append(roots, root)
			}
			if obstacle != "" {
				return nil, r, obstacle
			}
		}
	}
	return outermost(roots), nil, ""
}

// obstacle says what keeps Landlock from enforcing a pattern of r, if anything does. A wildcard
// in one name is none, since the entries beside a hidden one are judged one by one.
func (p *Policy) obstacle(r *rule, root, rest string) string {
	name, listsOnly := strings.TrimSuffix(rest, "/**"), r.Ops&OpRead.bit() == 0
	switch {
	case rest != "**" && (strings.Contains(name, "/") || strings.Contains(name, "**")):
		return "match " + rest
	case root == "/", place.Within(root, "/proc"):
		return "hide " + root
	// It is as any other hidden directory.
	case listsOnly && rest == "" && p.FileVerdict(FileRequest{Op: OpRead, Path: root}) > Audit:
		return ""
	case listsOnly, rest == "" && isDir(root):
		return "hide a directory's names but not its files"
	}
	return p.crowds(root, rest)
}

// crowds is the obstacle in a place where much is made: what is made beside a hidden path can be granted only a few entries at a time.
func (p *Policy) crowds(root, rest string) string {
	for _, busy := range p.busy {
		if whole := root == busy && (rest == "" || rest == "**"); busy != "" && !whole && place.Within(root, busy) {
			return "hide " + strings.TrimSuffix(strings.TrimSuffix(root+"/"+rest, "**"), "/") + " and still open every new file in " + busy
		}
	}
	return ""
}
