package network

import (
	"net/netip"
	"strings"

	"golang.org/x/net/dns/dnsmessage"
	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/trap"
)

// lookups learns from DNS answers which name an address was looked up by. A command can forge an answer, so
// the name is only ever for the log: no rule sees it.
type lookups struct {
	byAddr recent[netip.Addr, string]
}

// rows trap the receipt of an answer, which is told from other reads by the size of the resolver's buffer.
func (l *lookups) rows() []trap.Row {
	const goResolver = 1232
	rows := []trap.Row{trap.On(unix.SYS_READ, trap.Observe(l.peek), filter.Int(2, goResolver))}
	for _, glibc := range [...]uint32{1024, 2048, 65536} {
		rows = append(rows, trap.On(unix.SYS_RECVFROM, trap.Observe(l.peek), filter.Int(2, glibc), filter.NonZero(4)))
	}
	return rows
}

// peek leaves the answer for the task, whose call always continues.
func (l *lookups) peek(c *trap.Call) {
	fd, err := c.Task.Dup(c.Int(0))
	if err != nil {
		return
	}
	defer unix.Close(fd)
	if !isToNameServer(fd) {
		return
	}
	// A peek would take a pending error, such as a refusal, from the task.
	ready := []unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}
	if _, err := unix.Poll(ready, 0); err == nil && ready[0].Revents == unix.POLLIN {
		answer := make([]byte, 4096)
		if n, _, err := unix.Recvfrom(fd, answer, unix.MSG_PEEK|unix.MSG_DONTWAIT); err == nil {
			l.learn(answer[:n])
		}
	}
}

func isToNameServer(fd int) bool {
	const port = 53
	switch peer, _ := unix.Getpeername(fd); peer := peer.(type) {
	case *unix.SockaddrInet4:
		return peer.Port == port
	case *unix.SockaddrInet6:
		return peer.Port == port
	}
	return false
}

// learn gives every address in an answer the name of the question, whatever aliases lie between.
func (l *lookups) learn(answer []byte) {
	var m dnsmessage.Message
	if m.Unpack(answer) != nil || len(m.Questions) != 1 {
		return
	}
	l.note(strings.ToLower(strings.TrimSuffix(m.Questions[0].Name.String(), ".")), m.Answers)
}

func (l *lookups) note(name string, records []dnsmessage.Resource) {
	for _, record := range records {
		switch body := record.Body.(type) {
		case *dnsmessage.AResource:
			l.byAddr.set(netip.AddrFrom4(body.A), name)
		case *dnsmessage.AAAAResource:
			l.byAddr.set(netip.AddrFrom16(body.AAAA).Unmap(), name)
		}
	}
}
