package sandbox

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/policy"
)

// client is the task behind a connection to the proxy.
type client struct {
	pid     int
	subject policy.Subject
	outlet  io.Writer
}

// introduce is called before a task's socket is connected to the proxy, and its result afterwards.
func (c *call) introduce(s socket) (connected func()) {
	who := client{c.task.PID(), c.subject(), c.outlet()}
	c.network.introducing.RLock()
	return func() {
		defer c.network.introducing.RUnlock()
		switch name, _ := unix.Getsockname(s.fd); name := name.(type) {
		case *unix.SockaddrInet4:
			c.network.clients.Store(uint16(name.Port), who)
		case *unix.SockaddrInet6:
			c.network.clients.Store(uint16(name.Port), who)
		}
	}
}

// expect is introduce for a connection that we do not make ourselves. Only the socket is known beforehand.
func (c *call) expect() {
	if f, err := c.paths.Descriptor(c.int(0)); err == nil {
		c.network.clients.Store(strconv.FormatUint(f.Stat.Ino, 10), client{c.task.PID(), c.subject(), c.outlet()})
		f.Close()
	}
}

func (s *supervisor) findClient(port uint16) (client, bool) {
	s.network.introducing.Lock()
	known, ok := s.network.clients.LoadAndDelete(port)
	s.network.introducing.Unlock()
	const local, remote, inode = 1, 2, 9
	from, to := fmt.Sprintf(":%04X", port), fmt.Sprintf(":%04X", s.network.proxy.Port())
	for _, table := range [...]string{"tcp", "tcp6"} {
		if ok {
			break
		}
		for _, row := range sockets(s.pid, table, inode+1) {
			if !ok && strings.HasSuffix(row[local], from) && strings.HasSuffix(row[remote], to) {
				known, ok = s.network.clients.LoadAndDelete(row[inode])
			}
		}
	}
	who, _ := known.(client)
	return who, ok
}
