package policy

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/glob"
)

// findShadowed warns of each rule in the user's files that one earlier rule leaves nothing to
// match. It misses what only several rules cover together.
func (p *Policy) findShadowed() {
	for _, l := range p.commands {
		p.reportShadowed(l.ruleList, func(a, b int) bool { return coversCommand(&l.rules[a], &l.rules[b]) })
	}
	for _, l := range slices.Concat(p.files, p.sockets()) {
		covering := l.covering()
		p.reportShadowed(l.ruleList, func(a, b int) bool {
			x, y := &l.rules[a], &l.rules[b]
			return y.Ops&^x.Ops == 0 && (y.Served || !x.Served) && slices.Contains(covering[b], int32(a))
		})
	}
	for _, l := range p.signals {
		p.reportShadowed(l, func(a, b int) bool { return coversSignal(l.rules[a].Signal, l.rules[b].Signal) })
	}
	for _, l := range p.network {
		p.reportShadowed(l.ruleList, l.covers)
	}
}

func (p *Policy) reportShadowed(l *ruleList, covers func(earlier, later int) bool) {
	for b := range l.rules {
		later := &l.rules[b]
		if later.embedded() {
			continue
		}
		for a, earlier := range l.rules[:b] {
			if (earlier.Side == document.BothSides || earlier.Side == later.Side) && covers(a, b) {
				p.warn(later.at(), fmt.Sprintf("rule %s: never matches, because rule %s (%s) shadows it", later.Name, earlier.Name, earlier.at()))
				break
			}
		}
	}
}

// covering lists, for each rule, the rules whose paths include all of its own.
func (l *pathList) covering() [][]int32 {
	result, seen := make([][]int32, len(l.rules)), make([]bool, len(l.rules))
	for _, p := range l.patterns {
		if p.linked {
			continue
		}
		var buf glob.Buffer
		var found []int32
		states := l.set.Begin(&buf)
		if p.root != glob.Start {
			states = l.set.Match(&buf, l.set.Text(p.root))
		} else if l.guarded != document.AllOps {
			states = l.set.Match(&buf, "/")
		}
		states = slices.DeleteFunc(states, func(n glob.Node) bool { return p.rest != "" && !l.set.Covers(n) })
		// The same pattern in another rule ends at the same node.
		for _, n := range append(states, l.set.Add(p.root, p.rest)) {
			for m := range l.set.Marks(n) {
				if i, role := unmark(m); role == matches && (!seen[p.rule] || slices.Contains(result[p.rule], i)) {
					found = append(found, i)
				}
			}
		}
		result[p.rule], seen[p.rule] = found, true
	}
	return result
}

// coversAll reports whether a field of one rule includes that of another. An empty field matches anything.
func coversAll[T any](outer, inner []T, covers func(outer, inner T) bool) bool {
	return len(outer) == 0 || len(inner) > 0 && !slices.ContainsFunc(inner, func(in T) bool {
		return !slices.ContainsFunc(outer, func(out T) bool { return covers(out, in) })
	})
}

func coversCommand(a, b *rule) bool {
	free := &document.Command{MaxDepth: -1}
	x, y := cmp.Or(a.Command, free), cmp.Or(b.Command, free)
	return (slices.Contains(a.Patterns, "*") || coversAll(a.Patterns, b.Patterns, func(out, in string) bool {
		return strings.EqualFold(out, in) || !glob.IsWild(in) && glob.MatchName(out, in[strings.LastIndexByte(in, '/')+1:])
	})) && (!x.ForcePush || y.ForcePush) && x.MinDepth <= y.MinDepth && uint(x.MaxDepth) >= uint(y.MaxDepth) &&
		coversAll(x.Args, y.Args, func(out, in document.Regexp) bool { return out == in })
}

func coversSignal(a, b *document.Signal) bool {
	relations := Relation(a.Relation)
	if relations&Session != 0 {
		relations |= Self | Descendants
	}
	if relations&Descendants != 0 {
		relations |= Children
	}
	return (a.Set == 0 && b.Set>>31 == 0 || b.Set != 0 && b.Set&^a.Set == 0) &&
		(relations == 0 || relations&Relation(b.Relation) != 0) &&
		(a.MaxPID == 0 || b.MaxPID != 0 && a.MinPID <= b.MinPID && b.MaxPID <= a.MaxPID) &&
		coversAll(a.Names, b.Names, func(out, in string) bool { return out == in })
}

func (l *networkList) covers(a, b int) bool {
	x, y := &l.rules[a], &l.rules[b]
	// A restriction on a range holds against any rule that has no range.
	if y.restricts() && len(l.cidrs[b]) > 0 && len(l.cidrs[a]) == 0 {
		return false
	}
	return (slices.Contains(x.Patterns, "*") || coversAll(x.Patterns, y.Patterns, coversDomain)) &&
		coversAll(x.Network.Methods, y.Network.Methods, strings.EqualFold) &&
		coversAll(x.Network.Paths, y.Network.Paths, func(out, in string) bool { return out == in }) &&
		coversAll(x.Network.Ports, y.Network.Ports, func(out, in document.PortRange) bool { return out.Low <= in.Low && in.High <= out.High }) &&
		coversAll(l.cidrs[a], l.cidrs[b], func(out, in netip.Prefix) bool { return out.Bits() <= in.Bits() && out.Contains(in.Addr()) })
}

func coversDomain(outer, inner string) bool {
	if suffix, ok := strings.CutPrefix(outer, "**"); ok {
		return strings.HasSuffix(inner, suffix)
	}
	label, parent, _ := strings.Cut(inner, ".")
	return strings.EqualFold(outer, inner) || strings.HasPrefix(outer, "*.") && outer[2:] == parent && !strings.Contains(label, "**")
}
