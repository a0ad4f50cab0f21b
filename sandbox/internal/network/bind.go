package network

import (
	"encoding/binary"
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/raw"
	"agentsh/sandbox/internal/trap"
)

func (n *Family) bind(c *trap.Call, s socket, address []byte) trap.Reply {
	a := s.parse(address, false)
	if a.Path != "" {
		return n.bindPath(c, s, address, a.Path)
	}
	if a.Abstract != "" {
		if err := n.permitName(c, s, a.Abstract); err != nil {
			return trap.Fail(err)
		}
	}
	if a.Abstract != "" || s.domain == unix.AF_UNIX || a.Inet.IsValid() && n.Judge.Session.Policy().RestrictsNetwork() {
		n.note(inodeFact(s.inode()))
	}
	if !c.PerformsOnDescriptors() {
		return trap.Continue()
	}
	return trap.Status(c.Task.Do(func() error {
		// The kernel would give a netlink socket the task's pid as its port, if that were free.
		if s.domain == unix.AF_NETLINK && len(address) >= unix.SizeofSockaddrNetlink && binary.NativeEndian.Uint32(address[4:]) == 0 {
			own := slices.Clone(address)
			if binary.NativeEndian.PutUint32(own[4:], uint32(c.PID)); raw.Bind(s.fd, own) == nil {
				return nil
			}
		}
		return raw.Bind(s.fd, address)
	}))
}

func (n *Family) judgeOwn(c *trap.Call, op policy.SocketOp, name string) gate.Ruling {
	return n.Judge.Socket(policy.SocketRequest{Subject: c.Subject, Op: op, Path: name, Served: true})
}

// permitName passes a bind through the gate, and keeps the name for listen if a rule will have something to say
// then. By that time a path may mean something else. A bind that fails leaves the note, which errs on the side of the rule.
func (n *Family) permitName(c *trap.Call, s socket, name string) error {
	if err := n.permit(c, n.judgeOwn(c, policy.OpBind, name), policy.OpBind, name); err != nil {
		return err
	}
	if n.Judge.Session.Policy().RestrictsListen() && n.judgeOwn(c, policy.OpListen, name).Verdict != policy.Allow {
		n.names.mu.Lock()
		defer n.names.mu.Unlock()
		if n.names.byInode == nil {
			n.names.byInode = map[string]string{}
		}
		n.names.byInode[s.inode()] = name
	}
	return nil
}

func (n *Family) listen(c *trap.Call, s socket) trap.Reply {
	n.names.mu.Lock()
	name, noted := n.names.byInode[s.inode()]
	anyNoted := len(n.names.byInode) > 0
	n.names.mu.Unlock()
	if noted {
		if err := n.permit(c, n.judgeOwn(c, policy.OpListen, name), policy.OpListen, name); err != nil {
			return trap.Fail(err)
		}
	}
	n.note(inodeFact(s.inode()))
	// Performing it shows our pid to every client's SO_PEERCRED. So we do that only once there is a
	// socket that may not listen, which another thread could put in this one's place.
	if !anyNoted || !c.PerformsOnDescriptors() {
		return trap.Continue()
	}
	return trap.Status(c.Task.Do(func() error { return unix.Listen(s.fd, c.Int(1)) }))
}
