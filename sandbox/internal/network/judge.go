package network

import (
	"net/netip"

	"agentsh/policy"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/proxy"
	"agentsh/sandbox/internal/session"
)

// Judge asks the guards and then the socket and network rules. It records nothing and changes nothing.
type Judge struct {
	Session *session.Session
	Guards  *guard.Watch
	// Upstream is the user's own proxy, if ours goes through it.
	Upstream proxy.Upstream
}

// Socket rules on an operation on a unix socket.
func (j Judge) Socket(r policy.SocketRequest) gate.Ruling {
	switch mode := j.Session.Settings.UnixSockets; {
	// An approver listens in the state directory.
	case r.Path[0] == '/' && j.Guards.Own().Holds(r.Path):
		return gate.Guarded(guard.OwnFiles)
	case j.isNameService(r):
		return gate.GuardedIn(j.Session.Settings.Mode, guard.NameServers)
	case mode == policy.ModeDisabled:
		return gate.Unjudged()
	default:
		return gate.Ruled(j.Session.Policy().JudgeSocket(r), mode)
	}
}

// Ruling is the answer on a destination.
type Ruling struct {
	gate.Ruling
	// Probe says that nothing listens there, which is no decision: a script is waiting for its server.
	Probe bool
}

const servedBySession = "served-by-session"

// address keeps a server that the session started on loopback within its reach. tables shows the servers.
func (j Judge) address(r policy.NetworkRequest, tables tables, datagram bool) Ruling {
	mode := j.Session.Settings.Mode
	if !datagram && j.Upstream.Is(r.Domain, r.Addr, r.Port) {
		return Ruling{Ruling: gate.GuardedIn(mode, guard.OtherProxy)}
	}
	ruling := Ruling{Ruling: gate.Ruled(j.Session.Policy().JudgeNetwork(r), mode)}
	if ruling.Verdict > policy.Audit && r.Addr.IsLoopback() && (r.Domain == "" || r.Domain == "localhost") {
		switch j.portServer(tables, r.Port, datagram) {
		case ours:
			ruling.Decision = policy.Decision{Rule: servedBySession}
		case nobody:
			if ruling.Probe = !datagram && mode == policy.ModeEnforce; ruling.Probe {
				ruling.Message = "nothing listens there; a server that the session starts can be reached"
			}
		}
	}
	return ruling
}

// Destination rules on a request to the proxy. It returns the addresses that may be dialled, and puts the
// first in r. A name that is denied whatever its address is not even looked up.
func (j Judge) Destination(r *policy.NetworkRequest, lookUp func() []netip.Addr) (ruling Ruling, allowed []netip.Addr) {
	var addrs []netip.Addr
	rules := j.Session.Policy()
	// Some request to it may be allowed.
	r.Inspected = true
	if r.Domain == "" || r.Domain == "localhost" || j.Session.Settings.Mode == policy.ModeAudit || rules.JudgeNetwork(*r).Verdict != policy.Deny {
		addrs = lookUp()
	}
	own := tables(j.Session.PID)
	r.Unresolved, r.Inspected = len(addrs) == 0, rules.Inspects(*r)
	for _, addr := range addrs {
		at := *r
		at.Addr = addr
		r.Inspected = r.Inspected || rules.Inspects(at)
	}
	if r.Unresolved {
		return j.address(*r, own, false), nil
	}
	// The most lenient answer decides, and only the addresses that have it are used.
	for i, addr := range addrs {
		at := *r
		at.Addr = addr
		switch each := j.address(at, own, false); {
		case i == 0 || each.Verdict < ruling.Verdict:
			ruling, r.Addr, allowed = each, addr, []netip.Addr{addr}
		case each.Verdict == ruling.Verdict:
			allowed = append(allowed, addr)
		}
	}
	return ruling, allowed
}
