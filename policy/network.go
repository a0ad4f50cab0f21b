package policy

import (
	"cmp"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"agentsh/policy/internal/document"
	"agentsh/policy/internal/glob"
)

const useProxy = "rules on domains need the name, so connect by name, or through the proxy in $https_proxy"

// JudgeNetwork decides a connection or a datagram.
//
// With a Domain that is yet to be resolved it denies only what is denied whatever the address, and
// otherwise allows. With an Addr too, a rule on cidrs holds even against an earlier rule on the name.
// With no Domain, the address may be that of any name, so every restriction on a name applies.
func (p *Policy) JudgeNetwork(r NetworkRequest) Decision {
	r.Domain = strings.ToLower(strings.TrimSuffix(r.Domain, "."))
	if r.Domain != "" && (strings.Contains(r.Domain, ":") || strings.Trim(r.Domain, "0123456789.") == "") {
		if addr, err := netip.ParseAddr(strings.Trim(r.Domain, "[]")); err == nil {
			r.Domain, r.Addr = "", addr
		}
	}
	r.Addr = r.Addr.Unmap().WithZone("")
	// The kernel takes the unspecified address to mean loopback.
	switch r.Addr {
	case netip.IPv4Unspecified():
		r.Addr = netip.AddrFrom4([4]byte{127, 0, 0, 1})
	case netip.IPv6Unspecified():
		r.Addr = netip.IPv6Loopback()
	}
	d := withDestination(p.judgeLists(r), r)
	return p.advise(d, func(o offer) bool { return len(o.Network) > 0 && o.policy().JudgeNetwork(r).passes() })
}

func withDestination(d Decision, r NetworkRequest) Decision {
	d.Message = fill(d.Message, func(field string) string {
		switch field {
		case "Domain":
			return r.Domain
		case "RemoteAddr":
			return cmp.Or(r.Domain, r.Addr.String())
		case "RemotePort":
			return strconv.Itoa(int(r.Port))
		case "Path":
			return r.Path
		case "Operation":
			return r.Method
		}
		return ""
	})
	return d
}

// networkSearch finds the first rule that matches a request, and the first that does so by its cidrs.
type networkSearch struct {
	*networkList
	NetworkRequest
	view          view
	best, byRange int32
	// mayPass is the first rule that does not deny and needs an address to tell whether it matches.
	mayPass int32
}

func (l *networkList) judgeAs(r NetworkRequest, v view) Decision {
	s := networkSearch{l, r, v, none, none, none}
	s.search()
	d := l.decide(s.best)
	switch {
	case r.Domain == "":
		return s.direct(d)
	case !r.Addr.IsValid() && !r.Unresolved:
		if i := slices.IndexFunc(l.openRanges, s.admits); i >= 0 {
			s.mayPass = min(s.mayPass, l.openRanges[i])
		}
		if d.Verdict != Allow && (d.Verdict != Deny || s.mayPass < s.best) {
			return Decision{Rule: d.Rule, At: d.At}
		}
	case s.byRange != none:
		return d.Stricter(l.decide(s.byRange))
	}
	return d
}

func (s *networkSearch) search() {
	name := s.Domain
	if name == "" && s.Addr.IsLoopback() {
		name = "localhost"
	}
	if name != "" {
		s.eachNaming(name, func(i int32) { s.try(i) })
	}
	for _, bits := range s.lengths {
		if s.Addr.IsValid() && bits <= s.Addr.BitLen() {
			s.try(s.ranges[netip.PrefixFrom(s.Addr, bits).Masked()]...)
		}
	}
	s.try(s.hosts[s.Addr]...)
	s.try(s.ports[s.Port]...)
	s.try(s.others...)
}

// eachNaming visits the rules that have a pattern for the name.
func (l *networkList) eachNaming(name string, visit func(rule int32)) {
	var buf glob.Buffer
	states := l.domains.Begin(&buf)
	for end := len(name); end >= 0; {
		dot := strings.LastIndexByte(name[:end], '.')
		states, end = l.domains.Step(states, name[dot+1:end]), dot
	}
	for _, n := range states {
		for i := range l.domains.Marks(n) {
			visit(i)
		}
	}
}

// try tests the remaining fields of rules that were found by one.
func (s *networkSearch) try(candidates ...int32) {
	for _, i := range candidates {
		switch {
		case !s.admits(i):
		case len(s.cidrs[i]) == 0:
			s.best = min(s.best, i)
		case s.inRange(i):
			s.best, s.byRange = min(s.best, i), min(s.byRange, i)
		case s.rules[i].verdict() != Deny:
			s.mayPass = min(s.mayPass, i)
		}
	}
}

func (s *networkSearch) admits(i int32) bool {
	r := &s.rules[i]
	return r.isFor(s.Subject) && s.sees(i) && (len(r.Network.Ports) == 0 ||
		slices.ContainsFunc(r.Network.Ports, func(p document.PortRange) bool { return p.Low <= s.Port && s.Port <= p.High }))
}

func (s *networkSearch) inRange(i int32) bool {
	return slices.ContainsFunc(s.cidrs[i], func(p netip.Prefix) bool { return p.Contains(s.Addr) })
}

// isBuiltinRange reports whether the built-in rules close the address.
func (s *networkSearch) isBuiltinRange() bool {
	for i := int32(len(s.rules)) - 1; i >= 0 && s.rules[i].doc == builtin; i-- {
		if s.admits(i) && s.inRange(i) {
			return true
		}
	}
	return false
}

// direct adds to d the earlier restrictions on names, any of which may be this address's.
// What the built-in rules close is opened only by a rule that names the address or a range.
func (s *networkSearch) direct(d Decision) Decision {
	if s.isBuiltinRange() && !slices.Contains(s.hosts[s.Addr], s.best) {
		d = d.Stricter(s.decide(s.byRange))
	}
	for _, i := range s.closedNames {
		if i >= s.best || d.Verdict == Deny {
			break
		}
		if s.admits(i) && (len(s.cidrs[i]) == 0 || s.inRange(i)) {
			d = d.Stricter(s.decide(i))
		}
	}
	if d.Verdict == Deny && s.byRange == none && s.Method == "" && s.needsProxy() {
		d.Message = strings.TrimPrefix(d.Message+"; "+useProxy, "; ")
	}
	return d
}
