// Package network is the family of calls that name an address: a unix socket's, or one on the network.
// Each handler takes its own copy of the socket and of the address, and performs the call on those.
// It imports no other family and no engine.
package network

import (
	"net/netip"
	"sync"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/credential"
	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/trap"
)

// Files is the file rules' say in a bind to a path.
type Files interface {
	// Bind passes the socket's file through the gate.
	Bind(c *trap.Call, f *resolve.File) error
	// Renamable reports whether who could give a file of this kind another name.
	Renamable(who trap.Who, kind uint32, canonical string) bool
}

// Family handles the calls, and the requests to our proxy.
type Family struct {
	Judge Judge
	Gate  *gate.Gate
	Files Files
	// Vault is set before the proxy starts.
	Vault *credential.Vault

	// proxy is where our proxy listens, if the policy needs one.
	proxy    netip.AddrPort
	visitors visitors
	lookups  lookups
	naming   naming
	names    names
	askers   askers
}

// names are those of the sockets, by inode, that may not simply listen.
type names struct {
	mu      sync.Mutex
	byInode map[string]string
}

// Rows traps every send that may have an address, since that is a way to connect too.
func (n *Family) Rows() []trap.Row {
	rows := []trap.Row{
		trap.On(unix.SYS_CONNECT, withAddress(n.connect)),
		trap.On(unix.SYS_BIND, withAddress(n.bind)),
		trap.On(unix.SYS_SENDTO, sending(n.sendto), filter.NonZero(4)),
		trap.On(unix.SYS_SENDMSG, withSocket(n.sendmsg)),
		trap.On(unix.SYS_SENDMMSG, sending(n.sendmmsg)),
	}
	rows = append(rows, n.askerRows()...)
	rules := n.Judge.Session.Policy()
	rows = append(rows, n.receiveRows()...)
	if rules.RestrictsListen() || rules.RestrictsNetwork() {
		rows = append(rows, trap.On(unix.SYS_LISTEN, withSocket(n.listen)))
	}
	if rules.RestrictsNetwork() {
		rows = append(rows, n.rawRows()...)
	}
	return rows
}

// rawRows refuse what would carry a packet past the address that was judged.
func (n *Family) rawRows() (rows []trap.Row) {
	refuse := func(c *trap.Call) trap.Reply {
		r := gate.GuardedIn(n.Judge.Session.Settings.Mode, guard.RawSockets)
		return trap.ContinueUnless(n.Gate.Do(c.Who, r, networkRequest("raw socket", policy.NetworkRequest{}), nil))
	}
	for _, domain := range [...]uint32{unix.AF_PACKET, unix.AF_XDP, unix.AF_RXRPC, unix.AF_SMC, unix.AF_PPPOX} {
		rows = append(rows, trap.On(unix.SYS_SOCKET, refuse, filter.Int(0, domain)))
	}
	for _, inet := range [...]filter.Cond{filter.Int(0, unix.AF_INET), filter.Int(0, unix.AF_INET6)} {
		rows = append(rows,
			trap.On(unix.SYS_SOCKET, refuse, inet, filter.SocketType(unix.SOCK_RAW)),
			trap.On(unix.SYS_SOCKET, refuse, inet, filter.SocketType(unix.SOCK_PACKET)),
			// SCTP connects through setsockopt.
			trap.Refuse(unix.SYS_SOCKET, unix.EPROTONOSUPPORT, inet, filter.Int(2, unix.IPPROTO_SCTP)),
			trap.Refuse(unix.SYS_SOCKET, unix.ESOCKTNOSUPPORT, inet, filter.SocketType(unix.SOCK_SEQPACKET)),
		)
	}
	for _, o := range routingOptions {
		rows = append(rows, trap.Refuse(unix.SYS_SETSOCKOPT, unix.EPERM, filter.Int(1, uint32(o.level)), filter.Int(2, uint32(o.name))))
	}
	return rows
}

type option struct{ level, name int32 }

// routingOptions give a packet a first hop other than its address.
var routingOptions = []option{
	{unix.SOL_IP, unix.IP_OPTIONS}, {unix.SOL_IP, unix.IP_RETOPTS},
	{unix.SOL_IPV6, unix.IPV6_RTHDR}, {unix.SOL_IPV6, unix.IPV6_2292RTHDR}, {unix.SOL_IPV6, unix.IPV6_2292PKTOPTIONS},
}

// networkRequest describes a destination to the gate. Each allowed one is logged once.
func networkRequest(operation string, r policy.NetworkRequest) *gate.Request {
	e := audit.Event{Type: audit.TypeNetConnect, Operation: operation, Domain: r.Domain, Port: int(r.Port)}
	if r.Addr.IsValid() {
		e.Address = r.Addr.String()
	}
	return &gate.Request{Event: e, Repeat: gate.Repeat{How: r.Domain, What: e.Address + " " + portSuffix(r.Port)}}
}

// permit passes an operation on a unix socket through the gate.
func (n *Family) permit(c *trap.Call, r gate.Ruling, op policy.SocketOp, name string) error {
	e := audit.Event{Type: audit.TypeUnixSocket, Operation: op.String(), Path: name}
	return n.Gate.Do(c.Who, r, &gate.Request{Event: e, Repeat: gate.Repeat{How: e.Operation, What: name}}, nil)
}
