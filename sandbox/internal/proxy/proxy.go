// Package proxy is a small HTTP and CONNECT proxy that asks before it dials. It does not look inside
// TLS. It imports only sockaddr of ours, and not net/http, whose start-up every command would pay for.
package proxy

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"syscall"
	"time"

	"agentsh/sandbox/internal/sockaddr"
)

// A Judge returns the addresses that may be dialled for a destination, or the reason for refusing it.
// domain is empty where the client gave an address. lookUp returns the candidates.
type Judge func(domain string, port uint16, lookUp func() []netip.Addr) ([]netip.Addr, error)

// Proxy listens on loopback.
type Proxy struct {
	listener *net.TCPListener
	admit    func(port uint16) Judge
	upstream Upstream
}

// Listen returns a proxy that goes through up. admit is given each client's port, and may return nil
// to turn it away.
func Listen(up Upstream, admit func(port uint16) Judge) (*Proxy, error) {
	l, err := net.ListenTCP("tcp4", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return nil, fmt.Errorf("%w\nhint: the loopback interface must be up", err)
	}
	return &Proxy{l, admit, up}, nil
}

// Addr is where the proxy listens.
func (p *Proxy) Addr() netip.AddrPort { return addrPort(p.listener.Addr()) }

func addrPort(a net.Addr) netip.AddrPort {
	at := a.(*net.TCPAddr).AddrPort()
	return netip.AddrPortFrom(at.Addr().Unmap(), at.Port())
}

// Serve answers clients for as long as the process lives.
func (p *Proxy) Serve() {
	for {
		if conn, err := p.listener.AcceptTCP(); err == nil {
			go p.serve(conn)
		} else {
			time.Sleep(50 * time.Millisecond)
		}
	}
}

const timeout = 30 * time.Second

func (p *Proxy) serve(client *net.TCPConn) {
	defer client.Close()
	judge := p.admit(addrPort(client.RemoteAddr()).Port())
	if judge == nil {
		refuse(client, "403 Forbidden", "this proxy serves only its own session")
		return
	}
	from := bufio.NewReader(client)
	r, err := readRequest(from)
	if err != nil {
		refuse(client, "400 Bad Request", err.Error())
		return
	}
	r.via = p.upstream.choose(r)
	domain, lookUp := r.host, r.resolve
	if addr, err := netip.ParseAddr(r.host); err == nil {
		domain, lookUp = "", func() []netip.Addr { return []netip.Addr{sockaddr.Destination(addr)} }
	}
	addrs, err := judge(domain, r.port, lookUp)
	// A script that waits for its own server would take any answer for the server's.
	if errors.Is(err, syscall.ECONNREFUSED) {
		return
	}
	if err != nil {
		refuse(client, "403 Forbidden", "denied connect "+r.authority()+": "+err.Error())
		return
	}
	server, err := r.dial(addrs)
	if errors.Is(err, syscall.ECONNREFUSED) && r.via == nil && addrs[0].IsLoopback() && (domain == "" || isLocalName(domain)) {
		return
	}
	if err != nil {
		refuse(client, "502 Bad Gateway", "connect "+r.authority()+": "+err.Error())
		return
	}
	defer server.Close()
	relay(r, client, from, server)
}

func (r *request) resolve() (addrs []netip.Addr) {
	host, limit := r.host, timeout
	// Behind another proxy there is often no name server to answer, and that proxy needs none of ours.
	if r.via != nil {
		limit = 2 * time.Second
	}
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	found, _ := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	if len(found) == 0 && isLocalName(host) {
		found = []netip.Addr{netip.IPv4Unspecified(), netip.IPv6Unspecified()}
	}
	for _, addr := range found {
		addrs = append(addrs, sockaddr.Destination(addr))
	}
	return addrs
}

// dial connects to an address that was judged, never to the name again: that could have changed.
func (r *request) dial(addrs []netip.Addr) (net.Conn, error) {
	if r.via != nil {
		return net.DialTimeout("tcp", r.via.Host, timeout)
	}
	err := errors.New("the name does not resolve")
	for i, addr := range addrs {
		limit := timeout
		if i < len(addrs)-1 {
			limit = 5 * time.Second
		}
		var conn net.Conn
		if conn, err = net.DialTimeout("tcp", netip.AddrPortFrom(addr, r.port).String(), limit); err == nil {
			return conn, nil
		}
	}
	return nil, err
}

func refuse(client *net.TCPConn, status, reason string) {
	body := "agentsh: " + reason + "\n"
	fmt.Fprintf(client, "HTTP/1.1 %s\r\nContent-Type: text/plain\r\nContent-Length: %d\r\nConnection: close\r\n\r\n%s", status, len(body), body)
	// Closing with a body unread would reset the connection, and lose the answer.
	_ = client.CloseWrite()
	_ = client.SetReadDeadline(time.Now().Add(time.Second))
	_, _ = io.Copy(io.Discard, client)
}
