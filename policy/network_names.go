package policy

import (
	"net/netip"
	"slices"
)

// NameStanding is what can be said of a name before a port and an address are known.
type NameStanding uint8

const (
	// NameDenied is denied on every port, whatever its address.
	NameDenied NameStanding = iota
	// NameUndecided depends on a person, or on a rule that is about ports or addresses and not about it.
	NameUndecided
	// NameAllowed is allowed on some port.
	NameAllowed
	// NamePlain is allowed, and a connection to its address would fare no differently.
	NamePlain
)

// unnamed is a host that no rule names.
const unnamed = "\x00"

// JudgeName decides a question about a name. The decision is a denial only for NameDenied.
func (p *Policy) JudgeName(s Subject, name string) (Decision, NameStanding) {
	// Presets are advised by what they allow on this port.
	const usualPort = 443
	standing := NameDenied
	for _, port := range p.tellingPorts() {
		r := NetworkRequest{Subject: s, Domain: name, Port: port}
		if r.Inspected = p.Inspects(r); p.judgeLists(r).Verdict != Deny {
			standing = NameUndecided
		}
		r.Unresolved = true
		d, other := p.judgeLists(r), r
		if other.Domain = unnamed; !d.passes() || port != 0 && p.judgeLists(other).passes() {
			continue
		}
		if port == 0 && d.Verdict == Allow && !p.namesHost(name) && !p.ClosesNames() && !slices.Contains(p.InspectedNames(), "*") {
			return d, NamePlain
		}
		return d, NameAllowed
	}
	if standing == NameUndecided {
		return Decision{}, standing
	}
	return p.JudgeNetwork(NetworkRequest{Subject: s, Domain: name, Port: usualPort}), standing
}

func (p *Policy) judgeLists(r NetworkRequest) Decision {
	return strictest(p.network, func(l *networkList) Decision { return l.judge(r) })
}

// tellingPorts has 0, which stands for those that no rule names, and then one of each stretch that the rules tell apart.
// What goes to a name server's port is a question, and no connection to a name.
func (p *Policy) tellingPorts() []uint16 {
	const nameServer = 53
	ports := []uint16{0}
	for _, l := range p.network {
		for _, r := range l.rules {
			for _, stretch := range r.Network.Ports {
				ports = append(ports, stretch.Low, stretch.High+1)
			}
		}
	}
	ports = slices.DeleteFunc(append(ports, nameServer+1), func(port uint16) bool { return port == nameServer })
	slices.Sort(ports)
	return slices.Compact(ports)
}

// namesHost reports whether a rule has a pattern for the name, other than a lone *.
func (p *Policy) namesHost(name string) (named bool) {
	for _, l := range p.network {
		l.eachNaming(name, func(int32) { named = true })
	}
	return named
}

// RefusesByName reports whether the first rule that matches a request restricts it, and has such a pattern.
func (p *Policy) RefusesByName(r NetworkRequest) bool {
	r.Addr, r.Unresolved = netip.Addr{}, true
	return slices.ContainsFunc(p.network, func(l *networkList) bool {
		d := l.judge(r)
		return slices.ContainsFunc(l.closedNames, func(i int32) bool { return l.rules[i].at() == d.At && l.rules[i].Name == d.Rule })
	})
}

// JudgesNames reports whether the name behind a connection or a question can make a difference.
func (p *Policy) JudgesNames() bool { return p.NeedsProxy() || p.ClosesNames() }

// ClosesNames reports whether a name can be refused for what it is, or for not being on a list.
func (p *Policy) ClosesNames() bool {
	return slices.ContainsFunc(p.network, func(l *networkList) bool {
		named := slices.Contains(l.named, true)
		return len(l.closedNames) > 0 || named && l.standalone != nil || slices.ContainsFunc(l.rules, func(r rule) bool {
			everything := slices.Contains(r.Patterns, "*") || slices.Contains(r.Patterns, "**")
			return r.restricts() && len(r.Network.CIDRs) == 0 && (everything || named && len(r.Patterns) == 0)
		})
	})
}
