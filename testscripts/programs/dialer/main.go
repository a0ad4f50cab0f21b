// Command dialer lends a test its connections. For each byte on descriptor 3 it writes, reads and removes a file,
// connects to $http_proxy, and sends the socket back. Any failure ends it.
package main

import (
	"net/netip"
	"os"
	"strings"
	"syscall"

	"agentsh/testscripts/internal/must"
)

func main() {
	proxy := netip.MustParseAddrPort(strings.TrimPrefix(os.Getenv("http_proxy"), "http://"))
	for link := os.NewFile(3, "link"); ; {
		if _, err := link.Read(make([]byte, 1)); err != nil {
			return
		}
		must.Succeed(os.WriteFile("probe", []byte("x"), 0o644))
		must.Get(os.ReadFile("probe"))
		must.Succeed(os.Remove("probe"))
		fd := must.Get(syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0))
		must.Succeed(syscall.Connect(fd, &syscall.SockaddrInet4{Addr: proxy.Addr().As4(), Port: int(proxy.Port())}))
		must.Succeed(syscall.Sendmsg(3, []byte{0}, syscall.UnixRights(fd), nil, 0))
		must.Succeed(syscall.Close(fd))
	}
}
