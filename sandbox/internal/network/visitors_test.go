package network

import (
	"net"
	"os"
	"testing"
)

// Both ways to find a socket agree, so that a kernel without sock_diag admits the same clients.
func TestASocketIsFoundByItsEnds(t *testing.T) {
	l, err := net.Listen("tcp4", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	c, err := net.Dial("tcp4", l.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	var want string
	raw, _ := c.(*net.TCPConn).SyscallConn()
	_ = raw.Control(func(fd uintptr) { want = socket{fd: int(fd)}.inode() })
	own, from, to := tables(os.Getpid()), c.LocalAddr().(*net.TCPAddr).AddrPort(), c.RemoteAddr().(*net.TCPAddr).AddrPort()
	for _, want := range []string{want, ""} {
		if asked, listed := own.peer(from, to), own.listed(from, to); asked.inode != want || listed.inode != want {
			t.Errorf("got %v and %v, want inode %q", asked, listed, want)
		}
		c.Close()
	}
}
