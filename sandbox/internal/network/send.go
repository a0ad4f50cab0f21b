package network

import (
	"encoding/binary"
	"errors"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/sockaddr"
	"agentsh/sandbox/internal/task"
	"agentsh/sandbox/internal/trap"
)

// The filter cannot see whether sendmsg has an address, and another thread could add one, or swap
// the socket, after we looked. So we send every message ourselves, but for those in sender.go.

// span is struct iovec, and header struct msghdr, with a task's addresses.
type span struct{ addr, size uint64 }

type header struct {
	name                 uint64
	nameSize             int32
	_                    uint32
	spans, count         uint64
	control, controlSize uint64
	_                    [2]uint32
}

const maxSpans = 1024

// message is one to send. Its data is still in the task's memory.
type message struct {
	address, control []byte
	spans            []span
	flags            int
}

func sending(send func(*trap.Call, socket) (int, error)) trap.Handler {
	return withSocket(func(c *trap.Call, s socket) trap.Reply {
		sent, err := send(c, s)
		return outcome(c, sent, err)
	})
}

func outcome(c *trap.Call, sent int, err error) trap.Reply {
	if !c.PerformsOnDescriptors() {
		return trap.ContinueUnless(err)
	}
	return trap.Return(sent, err)
}

func (n *Family) sendto(c *trap.Call, s socket) (int, error) {
	address, err := readAddress(c, c.Args[4], c.Int(5))
	if err != nil {
		return 0, err
	}
	return n.deliver(c, s, message{address: address, spans: []span{{c.Args[1], min(c.Args[2], 1<<31-1)}}, flags: c.Int(3)})
}

func (n *Family) sendmsg(c *trap.Call, s socket) trap.Reply {
	m, err := readMessage(c, c.Args[1], c.Int(2))
	switch {
	case err != nil:
		return trap.Fail(err)
	case n.sendAsTask(c, s, m):
		return trap.Reply{Kind: trap.Sent}
	}
	sent, err := n.deliver(c, s, m)
	return outcome(c, sent, err)
}

func (n *Family) sendmmsg(c *trap.Call, s socket) (done int, err error) {
	const size, sentAt = 64, unix.SizeofMsghdr
	for ; done < int(min(uint32(c.Args[2]), maxSpans)); done++ {
		at, sent := c.Args[1]+uint64(done)*size, 0
		m, err := readMessage(c, at, c.Int(3))
		if err == nil {
			sent, err = n.deliver(c, s, m)
		}
		if err == nil && c.PerformsOnDescriptors() {
			err = c.Task.Write(at+sentAt, binary.NativeEndian.AppendUint32(nil, uint32(sent)))
		}
		if err != nil && (done == 0 || !c.PerformsOnDescriptors()) {
			return 0, err
		} else if err != nil {
			break
		}
	}
	return done, nil
}

func readMessage(c *trap.Call, addr uint64, flags int) (m message, err error) {
	var h header
	if err := c.Read(addr, task.BytesOf(&h)); err != nil {
		return m, err
	}
	if h.name == 0 {
		h.nameSize = 0
	}
	switch m.address, err = readAddress(c, h.name, int(min(h.nameSize, sockaddr.MaxSize))); {
	case err != nil:
		return m, err
	case h.count > maxSpans:
		return m, unix.EMSGSIZE
	case h.controlSize > 1<<20:
		return m, unix.ENOBUFS
	}
	table := make([]byte, 16*h.count)
	m.control, m.spans, m.flags = make([]byte, h.controlSize), make([]span, h.count), flags
	if err := errors.Join(c.Read(h.spans, table), c.Read(h.control, m.control)); err != nil {
		return m, err
	}
	for i := range m.spans {
		if copy(task.BytesOf(&m.spans[i]), table[16*i:]); int64(m.spans[i].size) < 0 {
			return m, unix.EINVAL
		}
	}
	return m, nil
}
