// Command dialer lends a test its connections. For each byte on descriptor 3 it writes, reads and removes a file,
// connects to $http_proxy, and sends the socket back. Any failure ends it.
package main

import (
	"errors"
	"log"
	"net/netip"
	"os"
	"strings"
	"syscall"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func main() {
	proxy := netip.MustParseAddrPort(strings.TrimPrefix(os.Getenv("http_proxy"), "http://"))
	for link := os.NewFile(3, "link"); ; {
		if _, err := link.Read(make([]byte, 1)); err != nil {
			return
		}
		check(os.WriteFile("probe", []byte("x"), 0o644))
		_, err := os.ReadFile("probe")
		check(errors.Join(err, os.Remove("probe")))
		fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_STREAM, 0)
		check(err)
		check(syscall.Connect(fd, &syscall.SockaddrInet4{Addr: proxy.Addr().As4(), Port: int(proxy.Port())}))
		check(syscall.Sendmsg(3, []byte{0}, syscall.UnixRights(fd), nil, 0))
		check(syscall.Close(fd))
	}
}
