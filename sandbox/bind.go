package sandbox

import (
	"errors"
	"runtime"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/landlock"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/sockaddr"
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

func (c *call) bindPath(s socket, raw []byte, name string) reply {
	f, err := c.paths.Name(unix.AT_FDCWD, name)
	if err != nil {
		return fail(err)
	}
	defer f.Close()
	if f.Exists() {
		return fail(unix.EADDRINUSE)
	}
	// It makes a file, too.
	if _, err := c.permit(c.judgePath(policy.OpCreate, f.Path), policy.OpCreate, f.Path, "", true); err != nil {
		return fail(err)
	}
	if err := c.permitSocket(policy.OpBind, f.Path, true); err != nil {
		return fail(err)
	}
	if !c.can.performSockets {
		c.ledger.Add("socket path " + f.Path)
		return proceed
	}
	if err := c.valid(); err != nil {
		return fail(err)
	}
	done := make(chan error)
	go func() { done <- c.bindOnOwnThread(s, raw, &f) }()
	if err := <-done; err != nil {
		return fail(err)
	}
	if unix.Fstatat(f.Dir, f.Name, &f.Stat, unix.AT_SYMLINK_NOFOLLOW) == nil && f.Is(unix.S_IFSOCK) {
		c.ledger.Add(socketFact(&f.Stat))
	}
	return reply{}
}

// bindOnOwnThread binds in the pinned directory, on a thread that ends afterwards. bind takes only
// a path, and getsockname must show the task's own. So that is used where Landlock can keep it to
// the pinned directory, and the bare name otherwise.
func (c *call) bindOnOwnThread(s socket, raw []byte, f *resolve.File) error {
	runtime.LockOSThread()
	bind := func(raw []byte) error {
		return c.task.Create(func() error { return withAddress(unix.SYS_BIND, s.fd, raw) })
	}
	if c.task.SharedUmask || unix.Unshare(unix.CLONE_FS) != nil {
		if name := sockaddr.Parse(raw, unix.AF_UNIX, false).Path; name[0] == '/' && landlock.OnlySocketsIn(f.Dir) == nil {
			return bind(raw)
		}
		return bind(sockaddr.Unix(resolve.Alias(f.Dir) + "/" + f.Name))
	}
	if cwd, err := c.task.Link("cwd"); err == nil {
		defer unix.Close(cwd)
		if !c.host.OwnRoot.Load() && unix.Fchdir(cwd) == nil && landlock.OnlySocketsIn(f.Dir) == nil {
			if err := bind(raw); !errors.Is(err, unix.EACCES) && !errors.Is(err, unix.ENOENT) {
				return err
			}
		}
	}
	if err := unix.Fchdir(f.Dir); err != nil {
		return err
	}
	return bind(sockaddr.Unix(f.Name))
}

func (c *call) listen() reply {
	s, err := c.socket()
	if err != nil {
		return fail(err)
	}
	defer s.close()
	c.noteServed()
	bound, _ := unix.Getsockname(s.fd)
	if name, ok := bound.(*unix.SockaddrUnix); ok && len(name.Name) > 1 {
		if f, err := c.paths.Path(unix.AT_FDCWD, name.Name, resolve.How{Follow: true}); err == nil {
			name.Name = f.Path
			f.Close()
		}
		if err := c.permitSocket(policy.OpListen, name.Name, true); err != nil {
			return fail(err)
		}
	}
	// Performing it would show our pid to every client's SO_PEERCRED. Nothing can reach a socket
	// that was not bound, and bind is not raced.
	return proceed
}
