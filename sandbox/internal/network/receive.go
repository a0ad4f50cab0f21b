package network

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"unsafe"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/raw"
	"agentsh/sandbox/internal/sockaddr"
	"agentsh/sandbox/internal/task"
	"agentsh/sandbox/internal/trap"
)

// musl and c-ares drop an answer that does not come from the server that they asked. So we receive for a socket
// whose datagrams we have led elsewhere, and name the sender as the task did.

// detour is a socket, by its inode, and where it was led. With no address it only marks the socket.
type detour struct {
	inode string
	to    netip.AddrPort
}

// spell returns the address that takes a socket to instead, in place of meant.
func (n *Family) spell(s socket, meant []byte, instead netip.AddrPort) []byte {
	if !s.isStream() {
		inode := s.inode()
		n.naming.detours.set(detour{inode, instead}, meant)
		n.naming.detours.set(detour{inode: inode}, nil)
	}
	s.admitIPv4()
	return sockaddr.Inet(instead, s.domain)
}

// admitIPv4 lets an IPv6 socket reach our servers, unless it is bound already.
func (s socket) admitIPv4() {
	if s.domain == unix.AF_INET6 {
		_ = unix.SetsockoptInt(s.fd, unix.IPPROTO_IPV6, unix.IPV6_V6ONLY, 0)
	}
}

// ownPort binds the socket if need be, as its first datagram would.
func (s socket) ownPort() (uint16, error) {
	s.admitIPv4()
	unspecified := netip.IPv4Unspecified()
	if s.domain == unix.AF_INET6 {
		unspecified = netip.IPv6Unspecified()
	}
	_ = raw.Bind(s.fd, sockaddr.Inet(netip.AddrPortFrom(unspecified, 0), s.domain))
	own, err := unix.Getsockname(s.fd)
	switch own := own.(type) {
	case *unix.SockaddrInet4:
		return uint16(own.Port), nil
	case *unix.SockaddrInet6:
		return uint16(own.Port), nil
	}
	return 0, errors.Join(err, unix.EAFNOSUPPORT)
}

// receiveRows leave out recvmsg with flags, which carries programs' own traffic and no resolver's.
func (n *Family) receiveRows() []trap.Row {
	if !n.Judge.Session.Policy().JudgesNames() || n.Gate.Engine == policy.EnginePtrace {
		return n.lookups.rows()
	}
	return []trap.Row{
		trap.On(unix.SYS_RECVFROM, n.receiving(n.recvfrom), filter.NonZero(4)),
		trap.On(unix.SYS_RECVMSG, n.receiving(n.recvmsg), filter.Int(2, 0)),
	}
}

// receiving judges nothing, so a call on any other socket continues whatever goes wrong.
func (n *Family) receiving(receive func(*trap.Call, socket) (int, error)) trap.Handler {
	return func(c *trap.Call) trap.Reply {
		reply := c.Observed()
		if !n.naming.detours.isEmpty() {
			withSocket(func(c *trap.Call, s socket) trap.Reply {
				if _, led := n.naming.detours.get(detour{inode: s.inode()}); led && s.domain != unix.AF_UNIX {
					reply = trap.Return(receive(c, s))
				}
				return reply
			})(c)
		}
		return reply
	}
}

func (n *Family) recvfrom(c *trap.Call, s socket) (int, error) {
	m, err := n.receive(c, s, []span{{c.Args[1], c.Args[2]}}, 0, c.Int(3))
	if err == nil {
		err = writeSender(c, m.From, c.Args[4], c.Args[5])
	}
	return m.Size, err
}

func (n *Family) recvmsg(c *trap.Call, s socket) (int, error) {
	var h header
	at := c.Args[1]
	if err := c.Read(at, task.BytesOf(&h)); err != nil {
		return 0, err
	} else if h.count > maxSpans {
		return 0, unix.EMSGSIZE
	}
	spans := make([]span, h.count)
	for i := range spans {
		if err := c.Read(h.spans+16*uint64(i), task.BytesOf(&spans[i])); err != nil {
			return 0, err
		}
	}
	m, err := n.receive(c, s, spans, int(min(h.controlSize, 4096)), 0)
	if err == nil && h.name != 0 {
		err = writeSender(c, m.From, h.name, at+uint64(unsafe.Offsetof(h.nameSize)))
	}
	if err == nil && len(m.Control) > 0 {
		err = c.Task.Write(h.control, m.Control)
	}
	if err == nil {
		// msg_flags follows msg_controllen.
		tail := binary.NativeEndian.AppendUint32(binary.NativeEndian.AppendUint64(nil, uint64(len(m.Control))), uint32(m.Flags))
		err = c.Task.Write(at+uint64(unsafe.Offsetof(h.controlSize)), tail)
	}
	return m.Size, err
}

// receive takes one datagram, and writes it into the task's spans.
func (n *Family) receive(c *trap.Call, s socket, spans []span, controlSize, flags int) (m raw.Received, err error) {
	const maxDatagram = 1 << 16
	var room uint64
	for _, each := range spans {
		room = min(room+min(each.size, maxDatagram), maxDatagram)
	}
	data := make([]byte, room)
	err = s.perform(c, func() (err error) {
		m, err = raw.ReceiveMessage(s.fd, data, controlSize, flags)
		return err
	})
	if err == nil {
		err = c.Valid()
	}
	data = data[:min(m.Size, len(data))]
	for ; err == nil && len(data) > 0; spans = spans[1:] {
		if size := min(spans[0].size, uint64(len(data))); size > 0 {
			err, data = c.Task.Write(spans[0].addr, data[:size]), data[size:]
		}
	}
	if meant, _ := n.naming.detours.get(detour{s.inode(), s.parse(m.From, false).Inet}); meant != nil && sockaddr.Domain(meant) == s.domain {
		copy(m.From, meant)
	}
	return m, err
}

// writeSender fills a buffer whose size is at sizeAt, and puts the address's own size there.
func writeSender(c *trap.Call, from []byte, addr, sizeAt uint64) error {
	var room int32
	if err := c.Read(sizeAt, task.BytesOf(&room)); err != nil {
		return err
	} else if room < 0 {
		return unix.EINVAL
	}
	if fits := from[:min(int(room), len(from))]; len(fits) > 0 {
		if err := c.Task.Write(addr, fits); err != nil {
			return err
		}
	}
	return c.Task.Write(sizeAt, binary.NativeEndian.AppendUint32(nil, uint32(len(from))))
}
