package sandbox

import (
	"golang.org/x/sys/unix"

	"agentsh/policy"
)

func (c *call) bind() reply {
	return c.withSocket(func(s socket, raw []byte) reply {
		a := s.parse(raw, false)
		if a.Path != "" {
			return c.bindPath(s, raw, a.Path)
		}
		if a.Abstract != "" {
			if err := c.permitSocket(policy.OpBind, a.Abstract, true); err != nil {
				return fail(err)
			}
			c.noteName(a.Abstract)
		}
		if a.Abstract != "" || s.domain == unix.AF_UNIX || a.Inet.IsValid() && c.Policy.RestrictsNetwork() {
			c.noteServed()
		}
		if !c.can.performSockets {
			return proceed
		}
		if s.domain == unix.AF_NETLINK {
			return fail(c.bindNetlink(s, raw))
		}
		return fail(c.task.Do(func() error { return withAddress(unix.SYS_BIND, s.fd, raw) }))
	})
}

// bindNetlink gives the socket the task's pid as its port, as the kernel would if it were free.
func (c *call) bindNetlink(s socket, raw []byte) error {
	return c.task.Do(func() error {
		if len(raw) >= unix.SizeofSockaddrNetlink && string(raw[4:8]) == "\x00\x00\x00\x00" {
			own, pid := append([]byte(nil), raw...), uint32(c.task.PID())
			own[4], own[5], own[6], own[7] = byte(pid), byte(pid>>8), byte(pid>>16), byte(pid>>24)
			if withAddress(unix.SYS_BIND, s.fd, own) == nil {
				return nil
			}
		}
		return withAddress(unix.SYS_BIND, s.fd, raw)
	})
}

// noteName keeps a name for listen, if a rule will have something to say then. By that time a path
// may mean something else. A bind that fails leaves the note, which errs on the side of the rule.
func (c *call) noteName(canonical string) {
	if c.Policy.RestrictsListen() && c.judgeSocket(policy.OpListen, canonical, true).Verdict != policy.Allow {
		c.bound.Store(c.socketInode(), canonical)
	}
}

func (c *call) listen() reply {
	inode := c.socketInode()
	if name, noted := c.bound.Load(inode); noted {
		if err := c.permitSocket(policy.OpListen, name.(string), true); err != nil {
			return fail(err)
		}
	}
	c.ledger.Add(inodeFact(inode))
	// Performing it would show our pid to every client's SO_PEERCRED. Nothing can reach a socket
	// that was not bound, and bind is not raced.
	return proceed
}
