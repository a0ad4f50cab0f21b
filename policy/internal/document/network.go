package document

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"unicode/utf8"
)

func networkRule(v value) Rule { return networkRuleWith(v) }

func networkRuleWith(v value, keys ...string) Rule {
	r, m := common(v, false, append([]string{"domains", "ports", "cidrs", "methods", "paths"}, keys...)...)
	r.Network = &Network{}
	r.Patterns = each(m.get("domains"), domain)
	r.Network.Ports = each(m.get("ports"), portRange)
	r.Network.CIDRs = each(m.get("cidrs"), cidr)
	for _, item := range m.get("methods").list() {
		if !isWord(item.name(), "-") {
			item.fail(fmt.Sprintf("%q is not an HTTP method", item.text()), "write a list such as [GET, HEAD], or leave methods out for all")
		}
		r.Network.Methods = append(r.Network.Methods, strings.ToUpper(item.text()))
	}
	for _, item := range m.get("paths").list() {
		p := item.name()
		if item.alternatives(p, '/'); !strings.HasPrefix(p, "/") && !strings.HasPrefix(p, "**") || strings.Contains(p, "${") || strings.Contains(p, "//") {
			item.fail(fmt.Sprintf("%q is not a request's path", p), "start it with /, as in /api/**, with no host, query or variable")
		}
		r.Network.Paths = append(r.Network.Paths, p)
	}
	for _, item := range m.get("graphql").list() {
		r.Network.GraphQL = append(r.Network.GraphQL, item.alternatives(item.name(), '/')...)
	}
	if r.Network.GraphQL != nil && r.Network.Paths == nil {
		v.fail("a rule on graphql needs paths", "add paths: [/graphql]")
	}
	return r
}

func domain(v value) string {
	p := strings.TrimSpace(v.pattern('.'))
	bare, _ := withoutVariables(p)
	if _, err := netip.ParseAddr(bare); err == nil {
		return p
	}
	switch {
	case strings.ContainsAny(bare, "/: "):
		v.fail(fmt.Sprintf("%q is not a domain", p), "leave out the scheme and the path; ports go in ports, and ranges in cidrs")
	case strings.HasPrefix(bare, "."):
		v.fail(fmt.Sprintf("%q starts with a dot", p), "write **.example.com for every name under example.com")
	case utf8.RuneCountInString(bare) != len(bare):
		v.fail(fmt.Sprintf("%q is not ASCII", p), "write the name as programs send it, in its xn-- form")
	}
	return p
}

func portRange(v value) PortRange {
	first, last, isRange := strings.Cut(v.word(), "-")
	if !isRange {
		last = first
	}
	low, errLow := strconv.ParseUint(strings.TrimSpace(first), 10, 16)
	high, errHigh := strconv.ParseUint(strings.TrimSpace(last), 10, 16)
	if errLow != nil || errHigh != nil || low > high {
		v.fail(fmt.Sprintf("%q is not a port", v.node.Value), "write a number up to 65535, or a range such as 8000-8999")
	}
	return PortRange{uint16(low), uint16(high)}
}

func cidr(v value) string {
	prefix, err := netip.ParsePrefix(v.word())
	if addr, addrErr := netip.ParseAddr(v.word()); addrErr == nil {
		prefix, err = netip.PrefixFrom(addr, addr.BitLen()), nil
	}
	if err != nil {
		v.fail(fmt.Sprintf("%q is not an address or a range", v.node.Value), "write for example 10.0.0.0/8 or ::1/128; names go in domains")
	}
	// Requests are unmapped, so a mapped range would never match.
	if prefix.Addr().Is4In6() && prefix.Bits() >= 96 {
		prefix = netip.PrefixFrom(prefix.Addr().Unmap(), prefix.Bits()-96)
	}
	return prefix.Masked().String()
}
