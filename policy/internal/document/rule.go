package document

import (
	"fmt"
	"slices"
	"strings"

	"agentsh/policy/internal/glob"
)

// rules reads a list. It is nil only if the file leaves the list out.
func rules(v value, read func(value) Rule) []Rule {
	if !v.given() {
		return nil
	}
	list := []Rule{}
	for _, item := range v.list() {
		if v.d.rules++; v.d.rules > MaxRules {
			item.fail("the file has more than the limit of 10000 rules", "one rule can hold many patterns")
			break
		}
		list = append(list, read(item))
	}
	return list
}

// common reads the fields that every rule has, and checks the keys against those and own.
func common(v value, signal bool, own ...string) (Rule, *mapping) {
	m := v.mapping(append([]string{"name", "description", "message", "timeout", "decision", "quiet", "subject"}, own...)...)
	m.get("description").prose()
	r := Rule{
		Name: label(m.get("name")), Message: message(m.get("message")), Line: v.line(),
		Quiet: m.get("quiet").isTrue(), Timeout: m.get("timeout").duration(),
		Verdict: verdict(m.need("decision", "add decision: allow, deny, audit or approve"), signal),
	}
	if r.Name == "" {
		r.Name = v.path
	}
	if subject := m.get("subject"); subject.given() {
		r.Side = CommandsOnly + Side(subject.oneOf("commands", "agent"))
	}
	return r, m
}

func verdict(v value, signal bool) Verdict {
	allowed := []string{"allow", "deny", "audit", "approve"}
	if signal {
		allowed = append(allowed, "redirect", "absorb")
	}
	if !v.given() {
		return Deny
	}
	if word := v.word(); word == "soft_delete" || word == "redirect" && !signal {
		v.warn(word + " is not supported here, so the rule denies")
		return Deny
	}
	return Verdict(slices.Index(Verdicts, allowed[v.oneOf(allowed...)]))
}

// CutPlaceholder finds the first {{.Name}} of a message.
func CutPlaceholder(message string) (before, name, after string, found bool) {
	before, rest, _ := strings.Cut(message, "{{")
	name, after, found = strings.Cut(rest, "}}")
	return before, strings.TrimPrefix(strings.TrimSpace(name), "."), after, found
}

func message(v value) string {
	text := label(v)
	for _, name, rest, ok := CutPlaceholder(text); ok; _, name, rest, ok = CutPlaceholder(rest) {
		if !slices.Contains(Placeholders, name) {
			v.warn(fmt.Sprintf("the placeholder %q is not filled in (known: %s)", name, strings.Join(Placeholders, ", ")))
			break
		}
	}
	return text
}

func fileRule(v value) Rule {
	r, m := common(v, false, "paths", "operations", "redirect_to", "preserve_tree")
	m.unenforced("redirect_to", "preserve_tree")
	words := append([]string{"*", "open"}, FileOps...)
	for _, item := range m.get("operations").list() {
		switch word := words[item.oneOf(words...)]; {
		case word == "*":
			r.Ops = AllOps
		case word == "open", word == "read":
			r.Ops |= ReadOps
		case word == "write" && (!v.d.upstream || r.Verdict > Audit):
			r.Ops |= ChangeOps
		default:
			r.Ops |= 1 << slices.Index(FileOps, word)
		}
	}
	if r.Ops == 0 {
		r.Ops = AllOps
	}
	r.Patterns = paths(m.get("paths"), r.Hides() && !v.d.upstream)
	if len(r.Patterns) == 0 && v.d.upstream {
		v.warn("the rule has no paths, so it matches nothing")
	} else if len(r.Patterns) == 0 && len(v.d.faults) == 0 {
		v.fail(`"paths" is missing or empty`, `write paths: ["**"] for every file`)
	}
	return r
}

// Hides reports whether a file rule denies reading.
func (r *Rule) Hides() bool { return r.Verdict == Deny && r.Ops&ReadOps == ReadOps }

func socketRule(v value) Rule {
	r, m := common(v, false, "paths", "operations", "served_by")
	if r.Patterns = paths(m.get("paths"), false); len(r.Patterns) == 0 {
		r.Patterns = []string{"**"}
	}
	r.Served = m.get("served_by").choice("session") != nil
	for _, item := range m.get("operations").list() {
		if item.word() == "*" {
			r.Ops = AllOps
		} else {
			r.Ops |= 1 << item.oneOf(SocketOps...)
		}
	}
	if r.Ops == 0 {
		r.Ops = AllOps
	}
	return r
}

// paths reads patterns. With trees, one that has no wildcard stands for all beneath it too.
func paths(v value, trees bool) (patterns []string) {
	for _, item := range v.list() {
		pattern := item.pattern('/')
		if len(pattern) > 1 && strings.HasSuffix(pattern, "/") && !strings.HasSuffix(pattern, "**/") && (!trees || glob.IsWild(pattern)) {
			item.warn(fmt.Sprintf("this is the directory itself, not what it holds: write %q for both", pattern+"**"))
		}
		patterns = append(patterns, pattern)
	}
	return patterns
}
