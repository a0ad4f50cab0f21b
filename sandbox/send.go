package sandbox

import (
	"encoding/binary"
	"errors"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/sockaddr"
	"agentsh/sandbox/internal/task"
)

// The filter cannot see whether sendmsg has an address, and another thread could add one, or swap
// the socket, after we looked. So we send every message ourselves.

// span is struct iovec, and header struct mmsghdr, with a task's addresses.
type span struct{ addr, size uint64 }

type header struct {
	name                 uint64
	nameSize             int32
	_                    uint32
	spans, count         uint64
	control, controlSize uint64
	// The flags, and the count of bytes sent.
	_ [4]uint32
}

const (
	chunkSize   = 256 << 10
	maxDatagram = 8 << 20
	maxSpans    = 1024
)

func (c *call) sending(send func(s socket) (int, error)) reply {
	s, err := c.socket()
	if err != nil {
		return fail(err)
	}
	defer s.close()
	n, err := send(s)
	if err == nil && !c.can.performSockets {
		return proceed
	}
	return result(n, err)
}

func (c *call) sendto() reply {
	return c.sending(func(s socket) (int, error) {
		raw, err := c.address(c.args[4], c.int(5))
		if err != nil {
			return 0, err
		}
		return c.deliver(s, raw, []span{{c.args[1], min(c.args[2], 1<<31-1)}}, nil, c.int(3))
	})
}

func (c *call) sendmsg() reply {
	return c.sending(func(s socket) (int, error) { return c.message(s, c.args[1], c.int(2)) })
}

func (c *call) sendmmsg() reply {
	return c.sending(func(s socket) (done int, err error) {
		const size, sentAt = 64, unix.SizeofMsghdr
		for ; done < int(min(uint32(c.args[2]), maxSpans)); done++ {
			at := c.args[1] + uint64(done)*size
			n, err := c.message(s, at, c.int(3))
			if err == nil && c.can.performSockets {
				err = c.task.Write(at+sentAt, binary.NativeEndian.AppendUint32(nil, uint32(n)))
			}
			if err != nil && (done == 0 || !c.can.performSockets) {
				return 0, err
			} else if err != nil {
				break
			}
		}
		return done, nil
	})
}

func (c *call) message(s socket, addr uint64, flags int) (int, error) {
	var h header
	if err := c.read(addr, task.BytesOf(&h)[:unix.SizeofMsghdr]); err != nil {
		return 0, err
	}
	if h.name == 0 {
		h.nameSize = 0
	}
	raw, err := c.address(h.name, int(min(h.nameSize, sockaddr.MaxSize)))
	switch {
	case err != nil:
		return 0, err
	case h.count > maxSpans:
		return 0, unix.EMSGSIZE
	case h.controlSize > 1<<20:
		return 0, unix.ENOBUFS
	}
	table, control := make([]byte, 16*h.count), make([]byte, h.controlSize)
	if err := errors.Join(c.read(h.spans, table), c.read(h.control, control)); err != nil {
		return 0, err
	}
	spans := make([]span, h.count)
	for i := range spans {
		copy(task.BytesOf(&spans[i]), table[16*i:])
		if int64(spans[i].size) < 0 {
			return 0, unix.EINVAL
		}
	}
	return c.deliver(s, raw, spans, control, flags)
}

// deliver judges a message's address, and sends it.
func (c *call) deliver(s socket, raw []byte, spans []span, control []byte, flags int) (sent int, err error) {
	// A unix stream has no use for an address, and TCP only for fast open.
	if len(raw) > 0 && (s.domain != unix.AF_UNIX || s.kind == unix.SOCK_DGRAM) {
		r, err := c.reach(s, raw, policy.OpSendto)
		if err != nil {
			return 0, err
		}
		defer r.pinned.Close()
		raw = r.raw
	}
	if !c.can.performSockets {
		return 0, nil
	}
	held, err := c.translateControl(s, control)
	for _, fd := range held {
		defer unix.Close(fd)
	}
	for more := true; err == nil && more; raw, control = nil, nil {
		var data []byte
		if data, spans, err = c.gather(s, spans); err != nil {
			break
		}
		var n int
		// The kernel would go on reading our buffer after a zero-copy send has returned.
		err = c.onSocket(s, func() (err error) {
			n, err = sendMessage(s.fd, raw, data, control, flags&^unix.MSG_ZEROCOPY|unix.MSG_NOSIGNAL)
			return err
		})
		sent, more, flags = sent+n, n == len(data) && len(spans) > 0, flags&^unix.MSG_FASTOPEN
	}
	if sent > 0 {
		return sent, nil
	}
	if errors.Is(err, unix.EPIPE) && flags&unix.MSG_NOSIGNAL == 0 && s.kind == unix.SOCK_STREAM {
		_ = unix.Tgkill(c.task.PID(), c.task.TID, unix.SIGPIPE)
	}
	return 0, err
}

// gather reads a whole datagram, or the next chunk of a stream.
func (c *call) gather(s socket, spans []span) (data []byte, rest []span, err error) {
	limit := uint64(maxDatagram)
	if s.kind == unix.SOCK_STREAM {
		limit = chunkSize
	}
	for len(spans) > 0 && uint64(len(data)) < limit {
		next := &spans[0]
		n := min(next.size, limit-uint64(len(data)))
		data = append(data, make([]byte, n)...)
		if err := c.read(next.addr, data[uint64(len(data))-n:]); err != nil {
			return nil, nil, err
		}
		if next.addr, next.size = next.addr+n, next.size-n; next.size == 0 {
			spans = spans[1:]
		}
	}
	if len(spans) > 0 && s.kind != unix.SOCK_STREAM {
		return nil, nil, unix.EMSGSIZE
	}
	return data, spans, c.valid()
}
