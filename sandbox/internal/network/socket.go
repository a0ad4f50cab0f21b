package network

import (
	"errors"
	"strconv"
	"sync"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/sockaddr"
	"agentsh/sandbox/internal/trap"
)

// socket is our hold on the one in a call's first argument, which is looked up once: another thread could swap it.
type socket struct {
	fd, domain, kind int
	// opaque says that fd only pins it, where pidfd_getfd is refused. We then only judge.
	opaque bool
}

func withSocket(handle func(*trap.Call, socket) trap.Reply) trap.Handler {
	return func(c *trap.Call) trap.Reply {
		if c.Int(0) < 0 {
			return trap.Fail(unix.EBADF)
		}
		fd, err := c.Task.Pin(c.Int(0))
		if err != nil {
			return trap.Fail(c.Readable(err))
		}
		defer unix.Close(fd)
		s := socket{fd: fd, kind: unix.SOCK_DGRAM, opaque: c.Task.Host.NoGetFD}
		if !s.opaque {
			if s.domain, err = unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_DOMAIN); err == nil {
				s.kind, err = unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_TYPE)
			}
		}
		if err != nil {
			return trap.Fail(err)
		}
		r := handle(c, s)
		if r.Kind == trap.Continues {
			flags, _ := unix.FcntlInt(uintptr(fd), unix.F_GETFL, 0)
			r.MayWait = flags&unix.O_NONBLOCK == 0
		}
		return r
	}
}

// withAddress decodes connect's and bind's arguments.
func withAddress(handle func(c *trap.Call, s socket, address []byte) trap.Reply) trap.Handler {
	return withSocket(func(c *trap.Call, s socket) trap.Reply {
		address, err := readAddress(c, c.Args[1], c.Int(2))
		if err != nil {
			return trap.Fail(err)
		}
		return handle(c, s, address)
	})
}

func readAddress(c *trap.Call, addr uint64, size int) ([]byte, error) {
	if size < 0 || size > sockaddr.MaxSize {
		return nil, unix.EINVAL
	}
	address := make([]byte, size)
	return address, c.Read(addr, address)
}

func (s socket) parse(address []byte, sending bool) sockaddr.Address {
	if s.opaque {
		s.domain = sockaddr.Domain(address)
	}
	return sockaddr.Parse(address, s.domain, sending)
}

// isStream is true in doubt.
func (s socket) isStream() bool { return s.kind == unix.SOCK_STREAM || s.opaque }

// inode is as /proc/net shows it. An fstat of our own descriptor cannot fail.
func (s socket) inode() string {
	var st unix.Stat_t
	_ = unix.Fstat(s.fd, &st)
	return strconv.FormatUint(st.Ino, 10)
}

// ownNamespace is the cookie of our network namespace, or 0 before Linux 5.14.
var ownNamespace = sync.OnceValue(func() uint64 {
	fd, _ := unix.Socket(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	defer unix.Close(fd)
	cookie, _ := unix.GetsockoptUint64(fd, unix.SOL_SOCKET, unix.SO_NETNS_COOKIE)
	return cookie
})

// tablesFor returns those that show what a socket can reach. A socket stays in the namespace in
// which it was made, wherever its task has gone since. In doubt that is ours.
func (n *Family) tablesFor(c *trap.Call, s socket) tables {
	if cookie, err := unix.GetsockoptUint64(s.fd, unix.SOL_SOCKET, unix.SO_NETNS_COOKIE); err == nil && ownNamespace() != 0 && cookie != ownNamespace() {
		return tables(c.Task.TID)
	}
	return tables(n.Judge.Session.PID)
}

// perform makes a call that may wait for the other end.
func (s socket) perform(c *trap.Call, act func() error) error {
	err := c.Caller.Interruptibly(func() error { return c.Task.Do(act) })
	if errors.Is(err, trap.ErrRestart) {
		// The kernel does not restart a call that has a time limit.
		if limit, _ := unix.GetsockoptTimeval(s.fd, unix.SOL_SOCKET, unix.SO_SNDTIMEO); limit != nil && *limit != (unix.Timeval{}) {
			return unix.EINTR
		}
	}
	return err
}
