package policy

import (
	"net/netip"
	"slices"
	"strings"

	"agentsh/policy/internal/glob"
)

// networkList is network rules, each indexed by the most telling field that it has.
type networkList struct {
	*ruleList
	// domains has the labels of each name from right to left.
	domains *glob.Set
	// hosts are addresses that stand in a list of domains.
	hosts map[netip.Addr][]int32
	// ranges indexes the rules that have cidrs and no domains. lengths are those of its keys.
	ranges  map[netip.Prefix][]int32
	lengths []int
	ports   map[uint16][]int32
	// others have no field to be found by.
	others []int32

	cidrs [][]netip.Prefix
	// named marks the rules whose answer depends on the name.
	named []bool
	// closedNames are the named rules that restrict, and openRanges the keyed ranges that do not deny.
	closedNames, openRanges []int32
	// requests are the rules on methods or paths, and spelled their domains as they are matched.
	requests map[int32]requestRule
	spelled  map[int32][]string
}

func (l *loader) compileNetwork(rules *ruleList) *networkList {
	list := &networkList{
		ruleList: rules, domains: glob.NewSet(0), ranges: map[netip.Prefix][]int32{},
		cidrs: make([][]netip.Prefix, len(rules.rules)), named: make([]bool, len(rules.rules)),
	}
	for n := range rules.rules {
		i, r := int32(n), &rules.rules[n]
		for _, cidr := range r.Network.CIDRs {
			list.cidrs[i] = append(list.cidrs[i], netip.MustParsePrefix(cidr))
		}
		switch list.addRequests(i); {
		case list.namesHosts(i):
			l.addDomains(list, i)
		case len(list.cidrs[i]) > 0:
			list.addRanges(i)
		default:
			list.addPorts(i)
		}
	}
	return list
}

func (l *loader) addDomains(list *networkList, i int32) {
	r := &list.rules[i]
	for _, written := range r.Patterns {
		pattern, unset := l.substitute(written, false, glob.Escape)
		if unset != "" {
			l.warnUnset(r, written, unset)
			continue
		}
		if addr, err := netip.ParseAddr(pattern); err == nil {
			list.hosts = appendTo(list.hosts, addr.Unmap(), i)
			list.spell(i, addr.Unmap().String())
			continue
		}
		list.named[i] = true
		simple, _ := glob.Expand(nil, strings.ToLower(strings.TrimSuffix(pattern, ".")), '.')
		for _, s := range simple {
			list.spell(i, s)
			// Unlike dir/**, **.example.com does not cover example.com itself.
			if strings.HasPrefix(s, "**.") && strings.HasPrefix(pattern, "**.") {
				s = "**.*" + s[2:]
			}
			labels := strings.Split(s, ".")
			slices.Reverse(labels)
			list.domains.Mark(list.domains.Add(glob.Start, strings.Join(labels, "/")), i)
		}
	}
	if list.named[i] && r.restricts() {
		list.closedNames = append(list.closedNames, i)
	}
}

func (l *networkList) addRanges(i int32) {
	for _, prefix := range l.cidrs[i] {
		l.ranges[prefix] = append(l.ranges[prefix], i)
		if !slices.Contains(l.lengths, prefix.Bits()) {
			l.lengths = append(l.lengths, prefix.Bits())
		}
	}
	if l.rules[i].verdict() != Deny {
		l.openRanges = append(l.openRanges, i)
	}
}

func (l *networkList) addPorts(i int32) {
	ports := l.rules[i].Network.Ports
	for _, p := range ports {
		if p.Low != p.High {
			ports = nil
		}
	}
	for _, p := range ports {
		l.ports = appendTo(l.ports, p.Low, i)
	}
	if len(ports) == 0 {
		l.others = append(l.others, i)
	}
}

func appendTo[K comparable](index map[K][]int32, key K, i int32) map[K][]int32 {
	if index == nil {
		index = map[K][]int32{}
	}
	index[key] = append(index[key], i)
	return index
}

// NeedsProxy reports whether any rule depends on a domain name or on a request, or there is a secret for the proxy to hold.
func (p *Policy) NeedsProxy() bool {
	return len(p.Credentials) > 0 || p.env.hidesProxy || slices.ContainsFunc(p.network, (*networkList).needsProxy)
}

func (l *networkList) needsProxy() bool { return l.requests != nil || slices.Contains(l.named, true) }

// RestrictsNetwork reports whether anything but the built-in rules can refuse a connection.
func (p *Policy) RestrictsNetwork() bool {
	return slices.ContainsFunc(p.network, func(l *networkList) bool {
		return l.standalone != nil || slices.ContainsFunc(l.rules, func(r rule) bool { return r.restricts() && r.doc != builtin })
	})
}
