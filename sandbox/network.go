package sandbox

import (
	"net/netip"
	"sync"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/proxy"
	"agentsh/sandbox/internal/sockaddr"
)

// These close the ways around the network rules.
var (
	rawGuard      = policy.Decision{Verdict: policy.Deny, Rule: "raw-sockets", Message: "its packets would not be held to the network rules"}
	upstreamGuard = policy.Decision{Verdict: policy.Deny, Rule: "other-proxy", Message: "that proxy would not apply the network rules; use the one in $https_proxy"}
)

type network struct {
	// proxy is where our proxy listens, if the policy needs one.
	proxy netip.AddrPort
	// upstream is the user's own proxy, if ours goes through it.
	upstream proxy.Upstream

	mu   sync.Mutex
	seen map[string]bool

	// introducing is held from a task's connect to the proxy until its port is in clients.
	introducing sync.RWMutex
	// clients are found by their port, or else by their socket's inode.
	clients sync.Map
}

// isNew reports whether an allowed destination is yet to be logged.
func (n *network) isNew(destination string) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.seen[destination] {
		return false
	}
	if n.seen == nil || len(n.seen) >= 4096 {
		n.seen = map[string]bool{}
	}
	n.seen[destination] = true
	return true
}

// reachNetwork judges a connection or a datagram that goes straight to an address.
func (c *call) reachNetwork(s socket, to netip.AddrPort, op policy.SocketOp) (viaProxy bool, err error) {
	to = netip.AddrPortFrom(sockaddr.Destination(to.Addr()), to.Port())
	if to == c.network.proxy && (s.kind == unix.SOCK_STREAM || s.fd < 0) {
		if !c.can.performSockets || op != policy.OpConnect {
			c.expect()
		}
		return true, nil
	}
	r := policy.NetworkRequest{Subject: c.subject(), Addr: to.Addr(), Port: to.Port()}
	d := c.judgeNetwork(r, c.tablesFor(s), s.kind != unix.SOCK_STREAM && s.fd >= 0)
	if d.Message == notListening {
		return false, unix.ECONNREFUSED
	}
	if d.Verdict == policy.Allow && !c.network.isNew(to.String()) {
		return false, nil
	}
	c.begin(audit.TypeNetConnect).Operation = op.String()
	return false, c.permitNetwork(r, d)
}

// ownNamespace is the cookie of our network namespace, or 0 before Linux 5.14.
var ownNamespace = sync.OnceValue(func() uint64 {
	fd, _ := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	defer unix.Close(fd)
	cookie, _ := unix.GetsockoptUint64(fd, unix.SOL_SOCKET, unix.SO_NETNS_COOKIE)
	return cookie
})

// tablesFor returns the thread whose /proc/net shows what a socket can reach. A socket stays in the
// namespace in which it was made, wherever its task has gone since. In doubt that is ours.
func (c *call) tablesFor(s socket) int {
	if cookie, err := unix.GetsockoptUint64(s.fd, unix.SOL_SOCKET, unix.SO_NETNS_COOKIE); err == nil && ownNamespace() != 0 && cookie != ownNamespace() {
		return c.task.TID
	}
	return c.pid
}

// notListening marks a probe, which is no decision: a script is waiting for its server.
const notListening = "nothing listens there; a server that the session starts can be reached"

// judgeNetwork keeps a server that the session started on loopback within its reach.
func (s *supervisor) judgeNetwork(r policy.NetworkRequest, tid int, datagram bool) policy.Decision {
	if !datagram && s.network.upstream.Is(r.Domain, r.Addr, r.Port) {
		return upstreamGuard
	}
	d := s.Policy.JudgeNetwork(r)
	if d.Verdict > policy.Audit && r.Addr.IsLoopback() && (r.Domain == "" || r.Domain == "localhost") {
		found, served := s.servesPort(tid, r.Port, datagram)
		if served {
			return policy.Decision{Rule: "served-by-session"}
		} else if !found && !datagram && s.settings.Mode == policy.ModeEnforce {
			d.Message = notListening
		}
	}
	return d
}

// permitNetwork completes and records the call's event.
func (c *call) permitNetwork(r policy.NetworkRequest, d policy.Decision) error {
	c.event.Domain, c.event.Port = r.Domain, int(r.Port)
	if r.Addr.IsValid() {
		c.event.Address = r.Addr.String()
	}
	if !c.decide(c.settings.Mode, d) {
		return errRefused
	}
	c.record()
	return nil
}

// addRawSockets refuses what would carry a packet past the address that was judged.
func addRawSockets(t *table) {
	const typeMask = 0xf
	refuse := func(c *call) reply {
		c.begin(audit.TypeNetConnect).Operation = "raw socket"
		if err := c.permitNetwork(policy.NetworkRequest{}, rawGuard); err != nil {
			return fail(err)
		}
		return proceed
	}
	for _, domain := range [...]uint32{unix.AF_PACKET, unix.AF_XDP, unix.AF_RXRPC, unix.AF_SMC, unix.AF_PPPOX} {
		t.trap(unix.SYS_SOCKET, refuse, filter.Int(0, domain))
	}
	for _, domain := range [...]uint32{unix.AF_INET, unix.AF_INET6} {
		for _, kind := range [...]uint64{unix.SOCK_RAW, unix.SOCK_PACKET} {
			t.trap(unix.SYS_SOCKET, refuse, filter.Int(0, domain), filter.Cond{Arg: 1, Mask: typeMask, Value: kind})
		}
		// SCTP connects through setsockopt.
		t.refuse(unix.SYS_SOCKET, unix.EPROTONOSUPPORT, filter.Int(0, domain), filter.Int(2, unix.IPPROTO_SCTP))
		t.refuse(unix.SYS_SOCKET, unix.ESOCKTNOSUPPORT, filter.Int(0, domain), filter.Cond{Arg: 1, Mask: typeMask, Value: unix.SOCK_SEQPACKET})
	}
	for _, o := range routingOptions {
		t.refuse(unix.SYS_SETSOCKOPT, unix.EPERM, filter.Int(1, uint32(o.level)), filter.Int(2, uint32(o.name)))
	}
}

// routingOptions give a packet a first hop other than its address.
var routingOptions = [...]struct{ level, name int32 }{
	{unix.SOL_IP, unix.IP_OPTIONS}, {unix.SOL_IP, unix.IP_RETOPTS},
	{unix.SOL_IPV6, unix.IPV6_RTHDR}, {unix.SOL_IPV6, unix.IPV6_2292RTHDR}, {unix.SOL_IPV6, unix.IPV6_2292PKTOPTIONS},
}

func reroutes(level, name int32) bool {
	for _, o := range routingOptions {
		if o.level == level && o.name == name {
			return true
		}
	}
	return false
}
