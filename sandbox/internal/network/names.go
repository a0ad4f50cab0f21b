package network

import (
	"net/netip"
	"slices"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/dns"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/proxy"
	"agentsh/sandbox/internal/trap"
)

// A connection carries no name. So under rules on names, what a task sends to any name server is led to ours
// (questions.go), which answers with an address that stands for the name. A connection to that is one to the name.

// naming is what that takes.
type naming struct {
	standIns dns.StandIns
	resolver dns.Resolver
	// The servers start when they are first needed.
	datagrams, streams func() (netip.AddrPort, error)
	// askers are those behind the datagrams, by their port.
	askers   recent[uint16, trap.Who]
	refusals recent[refusal, time.Time]
	refusing sync.Mutex
	detours  recent[detour, []byte]
}

// PrepareNames comes before the first call.
func (n *Family) PrepareNames() {
	handler := func(who trap.Who, known bool) dns.Handler {
		if !known {
			return nil
		}
		return func(q dns.Question) dns.Answer { return n.answer(who, q) }
	}
	n.naming.standIns.Dir = n.Judge.Session.Dir
	n.naming.datagrams = sync.OnceValues(func() (netip.AddrPort, error) {
		return dns.ServeDatagrams(func(from, _ netip.AddrPort) dns.Handler { return handler(n.naming.askers.get(from.Port())) })
	})
	n.naming.streams = sync.OnceValues(func() (netip.AddrPort, error) {
		return dns.ServeStreams(func(from, to netip.AddrPort) dns.Handler {
			v, known := n.visitors.take(tables(n.Judge.Session.PID).peer(from, to))
			return handler(v.who, known)
		})
	})
}

// canLead reports whether we can give the socket another destination, on our own loopback.
func (n *Family) canLead(c *trap.Call, s socket) bool {
	return c.PerformsOnDescriptors() && n.tablesFor(c, s) == tables(n.Judge.Session.PID)
}

// lead returns where a socket is to go in place of to. That is nowhere if to is neither a name server nor a stand-in.
func (n *Family) lead(c *trap.Call, s socket, to netip.AddrPort, op policy.SocketOp) (instead netip.AddrPort, err error) {
	rules := n.Judge.Session.Policy()
	name := n.naming.standIns.Name(to.Addr())
	asks := to.Port() == dns.Port && rules.JudgesNames() &&
		(!to.Addr().IsLoopback() || n.Judge.portServer(n.tablesFor(c, s), dns.Port, !s.isStream()) != ours)
	switch {
	case !asks && name == "":
	case n.canLead(c, s) && asks:
		return n.leadToNameServer(c, s)
	case n.canLead(c, s):
		return n.leadToName(c, s, policy.NetworkRequest{Subject: c.Subject, Domain: name, Port: to.Port()}, op)
	case asks && rules.ClosesNames():
		req := policy.NetworkRequest{Addr: to.Addr(), Port: to.Port()}
		err = n.Gate.Do(c.Who, gate.GuardedIn(n.Judge.Session.Settings.Mode, guard.NameServers), networkRequest(op.String(), req), nil)
	}
	return instead, err
}

func (n *Family) leadToNameServer(c *trap.Call, s socket) (netip.AddrPort, error) {
	if s.isStream() {
		n.visitors.expect(c.Who, s, proxy.Destination{})
		return n.naming.streams()
	}
	port, err := s.ownPort()
	if err != nil {
		return netip.AddrPort{}, err
	}
	who := c.Who
	who.Caller = nil
	n.naming.askers.set(port, who)
	return n.naming.datagrams()
}

// leadToName resolves a name, and leads to an address that was judged. A stream goes through the proxy if that has work
// to do, such as trying several addresses. The proxy then judges it again, and records it.
func (n *Family) leadToName(c *trap.Call, s socket, req policy.NetworkRequest, op policy.SocketOp) (netip.AddrPort, error) {
	r, allowed := n.Judge.Destination(&req, func() []netip.Addr {
		c.Caller.ExpectWait()
		addrs, _ := n.lookUp(req.Domain)
		return addrs
	})
	reachable := slices.IndexFunc(allowed, func(a netip.Addr) bool { return a.Is4() || s.domain == unix.AF_INET6 })
	denied := r.Verdict == policy.Deny && r.Refuses()
	if !denied && s.isStream() && n.proxy.IsValid() &&
		(len(allowed) > 1 || len(allowed) == 1 && reachable < 0 || n.isBehindProxy(req.Domain, req.Port) || n.mustCarry(req)) {
		return n.handOver(c, s, req), nil
	}
	if reachable >= 0 {
		req.Addr = allowed[reachable]
		r = n.Judge.address(policy.NetworkRequest{Subject: req.Subject, Domain: req.Domain, Addr: req.Addr, Port: req.Port}, n.tablesFor(c, s), !s.isStream())
	}
	if err := n.Gate.Do(c.Who, r.Ruling, networkRequest(op.String(), req), nil); err != nil {
		return netip.AddrPort{}, err
	} else if reachable < 0 {
		return netip.AddrPort{}, unix.EHOSTUNREACH
	}
	return netip.AddrPortFrom(req.Addr, req.Port), nil
}

// mustCarry reports whether the proxy has to see what is sent to a name.
func (n *Family) mustCarry(r policy.NetworkRequest) bool {
	return r.Inspected || n.Vault != nil && len(n.Vault.For(r.Domain, r.Port)) > 0
}

// carriedName returns the request for the first of an address's names in the hosts file that the proxy has to carry.
func (n *Family) carriedName(c *trap.Call, s socket, r policy.NetworkRequest, direct Ruling) (_ policy.NetworkRequest, found bool) {
	if !n.proxy.IsValid() || !s.isStream() || direct.Rule == servedBySession {
		return r, false
	}
	names := dns.Listed(r.Addr)
	if slices.Contains(names, "localhost") && !direct.Refuses() {
		names = []string{"localhost"}
	}
	rules := n.Judge.Session.Policy()
	for _, r.Domain = range names {
		if r.Inspected = rules.Inspects(r); n.mustCarry(r) && rules.JudgeNetwork(r).Verdict != policy.Deny {
			return r, n.canLead(c, s)
		}
	}
	return r, false
}

func (n *Family) handOver(c *trap.Call, s socket, to policy.NetworkRequest) netip.AddrPort {
	n.visitors.expect(c.Who, s, proxy.Destination{Host: to.Domain, Port: to.Port})
	return n.proxy
}
