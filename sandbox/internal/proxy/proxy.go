// Package proxy carries the session's HTTP requests and tunnels, and asks before it dials. net/http reads and
// frames every message. It judges and records nothing itself, and imports only sockaddr of ours.
//
// A connection takes one way: proxy.go admits it, conn.go reads what it wants, dial.go reaches that, and
// exchange.go or tunnel.go carries it, after inspect.go where its requests are judged.
// Each has one connection to a server at a time, so a server's failure is one client's.
package proxy

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"net/netip"
	"time"
)

// A Client is the process behind one connection.
type Client interface {
	// Meant is the destination of a connection that was led here without the client's knowledge. Otherwise it is zero.
	Meant() Destination
	// Connect returns what may be done at a destination, or the reason for refusing it. lookUp returns its addresses.
	Connect(to Destination, lookUp func() []netip.Addr) (Grant, error)
	// Gone reports whether the client has closed its socket, and not just its sending half.
	Gone() bool
	// Warn tells of a failure that the client itself cannot be told.
	Warn(text string)
}

// A Grant is the leave to reach a destination.
type Grant struct {
	// Addrs are those that may be dialled.
	Addrs []netip.Addr
	// Inspected says that a tunnel's requests must be read, and its TLS opened for that.
	Inspected bool
	// Judge is given each request that is read. Its error is the text of a 403.
	Judge func(*Request) error
	// Masks keep secrets out of the answers.
	Masks Masks
}

// TLS is what it takes to stand between a client and a server.
type TLS struct {
	// Roots are those that servers are verified against.
	Roots func() *x509.CertPool
	// Certify returns what a client is shown for a host.
	Certify func(host string) (*tls.Certificate, error)
}

// Config is what a proxy works with.
type Config struct {
	Upstream Upstream
	TLS
	// Admit is given the two ends of each connection, and returns nil to turn it away.
	Admit func(from, to netip.AddrPort) Client
}

// Proxy listens on loopback.
type Proxy struct {
	Config
	listener *net.TCPListener
	room     *room
}

// Listen returns a proxy that is yet to serve.
func Listen(c Config) (*Proxy, error) {
	l, err := net.ListenTCP("tcp4", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return nil, fmt.Errorf("%w\nhint: the loopback interface must be up", err)
	}
	return &Proxy{c, l, newRoom()}, nil
}

// Addr is where the proxy listens.
func (p *Proxy) Addr() netip.AddrPort { return addrPort(p.listener.Addr()) }

func addrPort(a net.Addr) netip.AddrPort {
	at := a.(*net.TCPAddr).AddrPort()
	return netip.AddrPortFrom(at.Addr().Unmap(), at.Port())
}

// Serve answers clients for as long as the process lives. Those for whom there is no room wait in the kernel's queue.
func (p *Proxy) Serve() {
	for {
		tcp, err := p.listener.AcceptTCP()
		if err != nil {
			time.Sleep(50 * time.Millisecond)
			continue
		}
		c := &conn{proxy: p, Client: p.Admit(addrPort(tcp.RemoteAddr()), p.Addr())}
		if c.Client == nil {
			turnAway(tcp)
			continue
		}
		c.ctx, c.cancel = context.WithCancel(context.Background())
		p.room.enter(c)
		go func() {
			defer p.room.leave(c)
			defer c.cancel()
			c.client = newStream(c.ctx, tcp)
			c.serve()
		}()
	}
}

// turnAway gives an outsider no place in the room, and next to no time.
func turnAway(tcp *net.TCPConn) {
	defer tcp.Close()
	_ = tcp.SetDeadline(time.Now().Add(5 * time.Millisecond))
	_, _ = tcp.Read(make([]byte, 4096))
	_ = tcp.SetDeadline(time.Time{})
	_ = (&refusal{403, "this proxy serves only its own session"}).write(tcp)
}
