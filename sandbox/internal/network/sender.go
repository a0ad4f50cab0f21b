package network

import (
	"bytes"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/trap"
)

// A receiver on a unix socket can ask who sent a message, and Chromium stops if that is us. The task's sendmsg must
// not continue: whoever shares its descriptors could swap the socket, and whoever can write its memory add an address.

// askers tells, by the socket's type, whether any task has asked for senders.
type askers [unix.SOCK_SEQPACKET + 1]atomic.Bool

func (n *Family) askerRows() (rows []trap.Row) {
	note := func(c *trap.Call) trap.Reply {
		withSocket(func(_ *trap.Call, s socket) trap.Reply {
			if s.domain == unix.AF_UNIX {
				n.askers[s.kind].Store(true)
			}
			return trap.Reply{}
		})(c)
		return trap.Continue()
	}
	for _, name := range [...]uint32{unix.SO_PASSCRED, unix.SO_PASSPIDFD} {
		rows = append(rows, trap.On(unix.SYS_SETSOCKOPT, note, filter.Int(1, unix.SOL_SOCKET), filter.Int(2, name)))
	}
	return rows
}

// senderMatters leaves out streams that nobody here has asked about, which carry most messages.
func (n *Family) senderMatters(s socket) bool {
	return s.domain == unix.AF_UNIX && (s.kind != unix.SOCK_STREAM || n.askers[s.kind].Load())
}

// ownCredentials is the control message that the kernel would add for the task.
func ownCredentials(c *trap.Call) (control []byte, mayNameAnyPID bool) {
	status, _ := c.Task.Status()
	ids, err := status.Credentials()
	if err != nil {
		return nil, false
	}
	control = unix.UnixCredentials(&unix.Ucred{Pid: int32(c.PID), Uid: uint32(ids.UID.Real), Gid: uint32(ids.GID.Real)})
	return control, ids.Caps&(1<<unix.CAP_SYS_ADMIN) != 0 && c.Task.Host.UID == 0 && c.Task.SharesNamespace("user") && mayNamePIDs()
}

// signed names the task as the sender, where the kernel lets us. Credentials of its own come later, and win.
func (n *Family) signed(c *trap.Call, s socket, control []byte) []byte {
	if c.Task.Host.UID == 0 && n.senderMatters(s) {
		if own, may := ownCredentials(c); may {
			return slices.Concat(own, control)
		}
	}
	return control
}

// sendAsTask has the task send m with sendto and no address, which reaches nothing new on any socket.
// It reports false if m is left to us.
func (n *Family) sendAsTask(c *trap.Call, s socket, m message) bool {
	if !c.PerformsOnDescriptors() || !n.senderMatters(s) || len(m.address) > 0 {
		return false
	}
	own, signs := ownCredentials(c)
	// The kernel adds just these for a receiver that has asked.
	const used = unix.SizeofCmsghdr + unix.SizeofUcred
	implied := n.askers[s.kind].Load() && len(own) >= len(m.control) && len(m.control) >= used && bytes.Equal(m.control[:used], own[:used])
	if signs || len(m.control) > 0 && !implied {
		return false
	}
	// The borrowed thread must not wait, and a stream that would have must take all or nothing.
	const wholeOnStream = 2048
	mode, _ := unix.FcntlInt(uintptr(s.fd), unix.F_GETFL, 0)
	waits := mode&unix.O_NONBLOCK == 0 && m.flags&unix.MSG_DONTWAIT == 0
	data, rest, err := gather(c, s, slices.Clone(m.spans))
	if err != nil || len(rest) > 0 || waits && (!s.hasRoom() || s.kind == unix.SOCK_STREAM && len(data) > wholeOnStream) {
		return false
	}
	return c.Borrow(func(call trap.Thread) (int, error) {
		send := func(addr uint64) (int, error) {
			sent, err := call(unix.SYS_SENDTO, c.Args[0], addr, uint64(len(data)), uint64(m.flags|unix.MSG_DONTWAIT), 0, 0)
			if waits && errors.Is(err, unix.EAGAIN) {
				err = trap.ErrRepeat
			}
			return sent, err
		}
		if len(m.spans) == 1 {
			return send(m.spans[0].addr)
		}
		return c.WithCopy(call, data, send)
	})
}

func (s socket) hasRoom() bool {
	fds := []unix.PollFd{{Fd: int32(s.fd), Events: unix.POLLOUT}}
	_, _ = unix.Poll(fds, 0)
	return fds[0].Revents&unix.POLLOUT != 0
}

// mayNamePIDs tries it: root in a user namespace may lack the right over its pid namespace.
var mayNamePIDs = sync.OnceValue(func() bool {
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return false
	}
	defer unix.Close(pair[0])
	defer unix.Close(pair[1])
	// The kernel checks the right before it finds that there is no such process.
	return errors.Is(unix.Sendmsg(pair[0], nil, unix.UnixCredentials(&unix.Ucred{Pid: 1<<31 - 1}), nil, 0), unix.ESRCH)
})
