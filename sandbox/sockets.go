package sandbox

import (
	"errors"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/sockaddr"
)

// socket is our copy of a task's socket. fd is -1 where we cannot have one, and only judge.
type socket struct{ fd, domain, kind int }

func (c *call) socket() (socket, error) {
	if c.host.NoGetFD {
		return socket{fd: -1, kind: unix.SOCK_DGRAM}, nil
	}
	fd, err := c.task.Dup(c.int(0))
	if err != nil {
		return socket{fd: -1}, c.unreadable(err)
	}
	s := socket{fd: fd}
	if s.domain, err = unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_DOMAIN); err == nil {
		s.kind, err = unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_TYPE)
	}
	if err != nil {
		s.close()
	}
	return s, err
}

func (s socket) close() {
	if s.fd >= 0 {
		unix.Close(s.fd)
	}
}

func (s socket) parse(raw []byte, sending bool) sockaddr.Address {
	if s.fd < 0 {
		s.domain = sockaddr.Domain(raw)
	}
	return sockaddr.Parse(raw, s.domain, sending)
}

func (c *call) address(addr uint64, size int) ([]byte, error) {
	if size < 0 || size > sockaddr.MaxSize {
		return nil, unix.EINVAL
	}
	raw := make([]byte, size)
	return raw, c.read(addr, raw)
}

// withSocket decodes connect's and bind's arguments.
func (c *call) withSocket(handle func(s socket, raw []byte) reply) reply {
	s, err := c.socket()
	if err != nil {
		return fail(err)
	}
	defer s.close()
	raw, err := c.address(c.args[1], c.int(2))
	if err != nil {
		return fail(err)
	}
	return handle(s, raw)
}

// route is a destination that was allowed. raw leads there whatever happens to the task's path.
type route struct {
	raw    []byte
	pinned resolve.File
	// viaProxy says that the destination is our own proxy.
	viaProxy bool
}

// reach judges a destination.
func (c *call) reach(s socket, raw []byte, op policy.SocketOp) (r route, err error) {
	r = route{raw: raw, pinned: resolve.File{FD: -1, Dir: -1}}
	switch a := s.parse(raw, op == policy.OpSendto); {
	case a.Inet.IsValid():
		r.viaProxy, err = c.reachNetwork(s, a.Inet, op)
	case a.Abstract != "":
		err = c.permitAbstract(s, op, a.Abstract)
	case a.Path != "":
		if r.pinned, err = c.paths.Path(unix.AT_FDCWD, a.Path, resolve.How{Follow: true}); err != nil {
			return r, err
		}
		// The kernel refuses any other kind of file.
		if r.pinned.Is(unix.S_IFSOCK) {
			err = c.permitSocketFile(op, &r.pinned)
		}
		r.raw = sockaddr.Unix(resolve.Alias(r.pinned.FD))
	}
	if err == nil {
		err = c.valid()
	}
	if err != nil {
		r.pinned.Close()
	}
	return r, err
}

func (c *call) judgeSocket(op policy.SocketOp, path string, served bool) ruled {
	switch {
	// An approver listens in the state directory.
	case path[0] == '/' && c.guarded().Holds(path):
		return enforced(fileGuard)
	case c.settings.UnixSockets == policy.ModeDisabled:
		return ruled{mode: policy.ModeDisabled}
	}
	return ruled{c.Policy.JudgeSocket(policy.SocketRequest{Subject: c.subject(), Op: op, Path: path, Served: served}), c.settings.UnixSockets}
}

// permitSocketFile lets the kernel's answer for a stale socket come first: by it a server knows that it may start.
func (c *call) permitSocketFile(op policy.SocketOp, f *resolve.File) error {
	r := c.judgeSocket(op, f.Path, c.servesPath(f))
	if r.Verdict > policy.Audit && c.isStale(f) {
		return unix.ECONNREFUSED
	}
	return c.applyToSocket(r, op, f.Path)
}

func (c *call) permitAbstract(s socket, op policy.SocketOp, name string) error {
	exists, served := c.servesAbstract(s, name)
	// The kernel's table can skip a row while other sockets come and go.
	if !exists {
		exists, served = c.servesAbstract(s, name)
	}
	r := c.judgeSocket(op, name, served)
	if r.Verdict > policy.Audit && !exists {
		return unix.ECONNREFUSED
	}
	return c.applyToSocket(r, op, name)
}

// permitSocket judges and records an operation on a unix socket.
func (c *call) permitSocket(op policy.SocketOp, path string, served bool) error {
	return c.applyToSocket(c.judgeSocket(op, path, served), op, path)
}

func (c *call) applyToSocket(r ruled, op policy.SocketOp, path string) error {
	if r.mode == policy.ModeDisabled || r.Verdict == policy.Allow && !c.network.isNew(op.String()+path) {
		return nil
	}
	e := c.begin(audit.TypeUnixSocket)
	e.Operation, e.Path = op.String(), path
	if !c.decide(r.mode, r.Decision) {
		return errRefused
	}
	c.record()
	return nil
}

func (c *call) connect() reply {
	return c.withSocket(func(s socket, raw []byte) reply {
		r, err := c.reach(s, raw, policy.OpConnect)
		if err != nil {
			return fail(err)
		}
		defer r.pinned.Close()
		if !c.can.performSockets {
			return proceed
		}
		if r.viaProxy {
			defer c.introduce(s)()
		}
		return fail(c.onSocket(s, func() error { return withAddress(unix.SYS_CONNECT, s.fd, r.raw) }))
	})
}

// onSocket performs a call that may wait for the other end.
func (c *call) onSocket(s socket, act func() error) error {
	err := c.worker.blocking(func() error { return c.task.Do(act) })
	if errors.Is(err, errRestart) {
		// The kernel does not restart a call that has a time limit.
		if limit, _ := unix.GetsockoptTimeval(s.fd, unix.SOL_SOCKET, unix.SO_SNDTIMEO); limit != nil && *limit != (unix.Timeval{}) {
			return unix.EINTR
		}
	}
	return err
}
