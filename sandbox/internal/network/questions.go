package network

import (
	"net/netip"
	"os"
	"slices"
	"strings"
	"time"

	"agentsh/policy"
	"agentsh/sandbox/internal/credential"
	"agentsh/sandbox/internal/dns"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/proxy"
	"agentsh/sandbox/internal/sockaddr"
	"agentsh/sandbox/internal/trap"
)

// refusal is a name that a process was refused. The questions that its resolver makes of one name come within oneLookup.
type refusal struct {
	pid  int
	name string
}

const oneLookup = 2 * time.Second

// answer is what our name server says. A question leaves the machine only if its name is allowed.
func (n *Family) answer(who trap.Who, q dns.Question) dns.Answer {
	if dns.IsLocal(q.Name) {
		return q.Addresses(netip.AddrFrom4([4]byte{127, 0, 0, 1}), netip.IPv6Loopback())
	}
	if name := n.naming.standIns.Name(q.Reversed()); name != "" {
		return dns.Pointer(name)
	}
	// A refused name comes again for the other type of address, and with each search domain, which a wildcard may allow.
	stems := dns.Stems(q.Name)
	if n.justRefused(who, q.Name) || slices.ContainsFunc(stems, func(s dns.Stem) bool { return n.justRefused(who, s.Name) }) {
		return dns.NoSuchName
	}
	r, standing := n.Judge.Name(who.Subject, q.Name)
	onTheWay := standing < policy.NameAllowed && slices.ContainsFunc(stems, func(s dns.Stem) bool {
		_, standing := n.Judge.Name(who.Subject, s.Name)
		return s.Later && standing >= policy.NameAllowed
	})
	switch {
	// In audit mode the connection gets the line.
	case standing == policy.NameDenied && (r.Refuses() || !q.WantsAddress()):
		r.Quiet = r.Quiet || onTheWay || q.IsReverse() || isOwnName(q.Name) || slices.ContainsFunc(stems, func(s dns.Stem) bool { return isOwnName(s.Name) })
		if n.refuse(who, r, q.Name) {
			return dns.NoSuchName
		}
	case standing == policy.NameUndecided && r.Mode == policy.ModeEnforce:
		if onTheWay || q.IsReverse() {
			return dns.NoSuchName
		}
		return n.standIn(q)
	}
	if !q.WantsAddress() || standing == policy.NamePlain && !n.hasSecret(q.Name) {
		theirs := dns.Forward(q)
		n.lookups.note(q.Name, theirs.Records())
		return theirs
	}
	// The asker must learn that a name does not exist, to try its next search domain. Behind a proxy none may seem to.
	if addrs, why := n.lookUp(q.Name); len(addrs) == 0 && (len(stems) > 0 || !n.isBehindProxy(q.Name, 443)) {
		return why
	}
	return n.standIn(q)
}

// hasSecret reports whether a credential is for the name, on any port.
func (n *Family) hasSecret(name string) bool {
	return n.Vault != nil && slices.ContainsFunc(n.Vault.Secrets, func(s *credential.Secret) bool {
		return s.Registry.Pattern == name || slices.ContainsFunc(s.Hosts, func(h policy.Host) bool { return s.For(name, h.Port) })
	})
}

// isOwnName is for the many programs that look up the machine's name in passing.
func isOwnName(name string) bool {
	own, _ := os.Hostname()
	return strings.EqualFold(own, name)
}

func (n *Family) justRefused(who trap.Who, name string) bool {
	at, found := n.naming.refusals.get(refusal{who.PID, name})
	return found && time.Since(at) < oneLookup
}

func (n *Family) standIn(q dns.Question) dns.Answer {
	if !q.WantsAddress() {
		return dns.Answer{}
	}
	addr, found := n.naming.standIns.For(q.Name)
	if !found {
		return dns.Failure
	}
	return q.Addresses(addr)
}

func (n *Family) isBehindProxy(name string, port uint16) bool {
	return n.Judge.Upstream.Carries(proxy.Destination{Host: name, Port: port})
}

func (n *Family) lookUp(name string) (addrs []netip.Addr, why dns.Answer) {
	limit := 30 * time.Second
	// There is often no name server to answer there.
	if n.isBehindProxy(name, 443) {
		limit = 2 * time.Second
	}
	found, why := n.naming.resolver.LookUp(name, limit)
	for _, addr := range found {
		addrs = append(addrs, sockaddr.Destination(addr))
	}
	return addrs, why
}

// refuse passes a question through the gate, once for the two that a resolver sends at a time.
func (n *Family) refuse(who trap.Who, r gate.Ruling, name string) (refused bool) {
	n.naming.refusing.Lock()
	defer n.naming.refusing.Unlock()
	if n.justRefused(who, name) {
		return true
	}
	if refused = n.Gate.Do(who, r, networkRequest("resolve", policy.NetworkRequest{Domain: name}), nil) != nil; refused {
		n.naming.refusals.set(refusal{who.PID, name}, time.Now())
	}
	return refused
}
