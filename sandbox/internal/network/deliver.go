package network

import (
	"encoding/binary"
	"errors"
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/raw"
	"agentsh/sandbox/internal/task"
	"agentsh/sandbox/internal/trap"
)

// deliver passes a message's address through the gate, and sends it.
func (n *Family) deliver(c *trap.Call, s socket, m message) (sent int, err error) {
	// A unix stream has no use for an address, and TCP only for fast open.
	if len(m.address) > 0 && (s.domain != unix.AF_UNIX || s.kind == unix.SOCK_DGRAM) {
		r, err := n.reach(c, s, m.address, policy.OpSendto)
		if err != nil {
			return 0, err
		}
		defer r.pinned.Close()
		m.address = r.address
	}
	if !c.PerformsOnDescriptors() {
		return 0, nil
	}
	held, err := n.translateControl(c, s, m.control)
	for _, fd := range held {
		defer unix.Close(fd)
	}
	m.control = n.signed(c, s, m.control)
	for more := true; err == nil && more; m.address, m.control = nil, nil {
		var data []byte
		if data, m.spans, err = gather(c, s, m.spans); err != nil {
			break
		}
		var size int
		// The kernel would go on reading our buffer after a zero-copy send has returned.
		err = s.perform(c, func() (err error) {
			size, err = raw.SendMessage(s.fd, m.address, data, m.control, m.flags&^unix.MSG_ZEROCOPY|unix.MSG_NOSIGNAL)
			return err
		})
		sent, more, m.flags = sent+size, size == len(data) && len(m.spans) > 0, m.flags&^unix.MSG_FASTOPEN
	}
	if sent > 0 {
		return sent, nil
	}
	if errors.Is(err, unix.EPIPE) && m.flags&unix.MSG_NOSIGNAL == 0 && s.kind == unix.SOCK_STREAM {
		_ = unix.Tgkill(c.PID, c.Task.TID, unix.SIGPIPE)
	}
	return 0, err
}

// gather reads a whole datagram, or the next chunk of a stream.
func gather(c *trap.Call, s socket, spans []span) (data []byte, rest []span, err error) {
	const chunkSize, maxDatagram = 256 << 10, 8 << 20
	limit := uint64(maxDatagram)
	if s.kind == unix.SOCK_STREAM {
		limit = chunkSize
	}
	for len(spans) > 0 && uint64(len(data)) < limit {
		next := &spans[0]
		n := min(next.size, limit-uint64(len(data)))
		data = append(data, make([]byte, n)...)
		if err := c.Read(next.addr, data[uint64(len(data))-n:]); err != nil {
			return nil, nil, err
		}
		if next.addr, next.size = next.addr+n, next.size-n; next.size == 0 {
			spans = spans[1:]
		}
	}
	if len(spans) > 0 && s.kind != unix.SOCK_STREAM {
		return nil, nil, unix.EMSGSIZE
	}
	return data, spans, c.Valid()
}

// translateControl turns the task's descriptors and pid in a message into ours. The walk must be
// the kernel's: a number that we missed would pass on one of our own descriptors.
func (n *Family) translateControl(c *trap.Call, s socket, control []byte) (held []int, err error) {
	for len(control) >= unix.SizeofCmsghdr {
		var h unix.Cmsghdr
		copy(task.BytesOf(&h), control)
		if h.Len < unix.SizeofCmsghdr || h.Len > uint64(len(control)) {
			return held, unix.EINVAL
		}
		body := control[unix.SizeofCmsghdr:h.Len]
		switch {
		case h.Level == unix.SOL_SOCKET && h.Type == unix.SCM_RIGHTS:
			const maxRights = 253
			for ; len(body) >= 4; body = body[4:] {
				if len(held) == maxRights {
					return held, unix.EINVAL
				}
				fd, err := c.Task.Dup(int(int32(binary.NativeEndian.Uint32(body))))
				if err != nil {
					return held, err
				}
				held = append(held, fd)
				binary.NativeEndian.PutUint32(body, uint32(fd))
			}
		case h.Level == unix.SOL_SOCKET && h.Type == unix.SCM_CREDENTIALS && len(body) >= 4:
			// Only CAP_SYS_ADMIN may name a pid other than the sender's.
			if _, may := ownCredentials(c); !may && int(binary.NativeEndian.Uint32(body)) == c.PID {
				binary.NativeEndian.PutUint32(body, uint32(n.Judge.Session.PID))
			}
		case n.Judge.Session.Policy().RestrictsNetwork() && s.domain != unix.AF_UNIX && slices.Contains(routingOptions, option{h.Level, h.Type}):
			return held, unix.EPERM
		}
		control = control[min((h.Len+7)&^7, uint64(len(control))):]
	}
	return held, nil
}
