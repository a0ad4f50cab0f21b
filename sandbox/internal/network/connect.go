package network

import (
	"net/netip"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/proxy"
	"agentsh/sandbox/internal/raw"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/sockaddr"
	"agentsh/sandbox/internal/trap"
)

func (n *Family) connect(c *trap.Call, s socket, address []byte) trap.Reply {
	r, err := n.reach(c, s, address, policy.OpConnect)
	if err != nil {
		return trap.Fail(err)
	}
	defer r.pinned.Close()
	if !c.PerformsOnDescriptors() {
		return trap.Continue()
	}
	return trap.Status(s.perform(c, func() error { return raw.Connect(s.fd, r.address) }))
}

// route is a destination that was allowed. address leads there whatever happens to the task's path.
type route struct {
	address []byte
	pinned  resolve.File
}

// reach passes a destination through the gate. Its event does not wait for a connection, which may take long.
func (n *Family) reach(c *trap.Call, s socket, address []byte, op policy.SocketOp) (r route, err error) {
	r = route{address: address, pinned: resolve.File{FD: -1, Dir: -1}}
	switch a := s.parse(address, op == policy.OpSendto); {
	case a.Inet.IsValid():
		var instead netip.AddrPort
		if instead, err = n.reachNetwork(c, s, a.Inet, op); err == nil && instead.IsValid() {
			r.address = n.spell(s, address, instead)
		}
	case a.Abstract != "":
		err = n.reachAbstract(c, s, a.Abstract, op)
	case a.Path != "":
		if r.pinned, err = c.Paths.Path(unix.AT_FDCWD, a.Path, resolve.How{Follow: true}); err != nil {
			return r, err
		}
		// The kernel refuses any other kind of file.
		if r.pinned.Is(unix.S_IFSOCK) {
			err = n.reachFile(c, &r.pinned, op)
		}
		r.address = sockaddr.Unix(resolve.Alias(r.pinned.FD))
	}
	if err == nil {
		err = c.Valid()
	}
	if err != nil {
		r.pinned.Close()
	}
	return r, err
}

// reachNetwork returns where the socket is to go instead, if not where it asked.
func (n *Family) reachNetwork(c *trap.Call, s socket, to netip.AddrPort, op policy.SocketOp) (instead netip.AddrPort, err error) {
	to = netip.AddrPortFrom(sockaddr.Destination(to.Addr()), to.Port())
	if to == n.proxy && s.isStream() {
		n.visitors.expect(c.Who, s, proxy.Destination{})
		return instead, nil
	}
	if instead, err = n.lead(c, s, to, op); err != nil || instead.IsValid() {
		return instead, err
	}
	req := policy.NetworkRequest{Subject: c.Subject, Addr: to.Addr(), Port: to.Port()}
	r := n.Judge.direct(&req, n.tablesFor(c, s), !s.isStream())
	if named, found := n.carriedName(c, s, req, r); found {
		return n.handOver(c, s, named), nil
	}
	if r.Probe {
		return instead, unix.ECONNREFUSED
	}
	// The C library sorts a name's addresses by connecting to that port, which sends nothing.
	r.Quiet = r.Quiet || to.Port() == 0 && op == policy.OpConnect
	request := networkRequest(op.String(), req)
	name, _ := n.lookups.byAddr.get(req.Addr)
	request.Event.LookedUp, request.Repeat.What = name, request.Repeat.What+" "+name
	return instead, n.Gate.Do(c.Who, r.Ruling, request, nil)
}

// reachFile lets the kernel's answer for a stale socket come first: by it a server knows that it may start.
func (n *Family) reachFile(c *trap.Call, f *resolve.File, op policy.SocketOp) error {
	r := n.Judge.Socket(policy.SocketRequest{Subject: c.Subject, Op: op, Path: f.Path, Served: n.servesFile(c, f)})
	// Nearly every program tries a name service, and does without.
	if r.Guard == guard.NameServers || r.Verdict > policy.Audit && isStale(c, f) {
		return unix.ECONNREFUSED
	}
	return n.permit(c, r, op, f.Path)
}

func (n *Family) reachAbstract(c *trap.Call, s socket, name string, op policy.SocketOp) error {
	by := n.Judge.abstractServer(n.tablesFor(c, s), name)
	// The kernel's table can skip a row while other sockets come and go.
	if by == nobody {
		by = n.Judge.abstractServer(n.tablesFor(c, s), name)
	}
	r := n.Judge.Socket(policy.SocketRequest{Subject: c.Subject, Op: op, Path: name, Served: by == ours})
	if r.Verdict > policy.Audit && by == nobody {
		return unix.ECONNREFUSED
	}
	return n.permit(c, r, op, name)
}
