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
	"strings"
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
	upstream upstream
}

// Listen returns a proxy that goes through the one that environ names, if any. admit is given each
// client's port, and may return nil to turn it away.
func Listen(environ []string, admit func(port uint16) Judge) (*Proxy, error) {
	up, err := newUpstream(environ)
	if err != nil {
		return nil, err
	}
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
	domain, lookUp := r.host, func() []netip.Addr { return resolve(r.host) }
	if addr, err := netip.ParseAddr(r.host); err == nil {
		domain, lookUp = "", func() []netip.Addr { return []netip.Addr{sockaddr.Destination(addr)} }
	}
	addrs, err := judge(domain, r.port, lookUp)
	if err != nil {
		refuse(client, "403 Forbidden", "denied connect "+r.authority()+": "+err.Error())
		return
	}
	server, err := p.dial(r, addrs)
	if err != nil {
		refuse(client, "502 Bad Gateway", "connect "+r.authority()+": "+err.Error())
		return
	}
	defer server.Close()
	relay(r, client, from, server)
}

func resolve(host string) (addrs []netip.Addr) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	found, _ := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	if len(found) == 0 && (host == "localhost" || strings.HasSuffix(host, ".localhost")) {
		found = []netip.Addr{netip.IPv4Unspecified(), netip.IPv6Unspecified()}
	}
	for _, addr := range found {
		addrs = append(addrs, sockaddr.Destination(addr))
	}
	return addrs
}

// dial connects to an address that was judged, never to the name again: that could have changed.
func (p *Proxy) dial(r *request, addrs []netip.Addr) (net.Conn, error) {
	if via := p.upstream.choose(r); via != nil {
		r.via = via
		return net.DialTimeout("tcp", via.Host, timeout)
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

// relay carries one request or tunnel. Whatever else the client sends on it reaches only the same server.
func relay(r *request, client *net.TCPConn, from *bufio.Reader, server net.Conn) {
	if r.tunnel && r.via == nil {
		_, _ = io.WriteString(client, "HTTP/1.1 200 Connection established\r\n\r\n")
	} else {
		_, _ = io.WriteString(server, r.head())
	}
	// Another proxy would take further requests, for any server. So it gets none: only the body,
	// or the tunnel once it has agreed to one.
	agreed, done := make(chan bool, 1), make(chan struct{})
	go func() {
		defer close(done)
		if r.via != nil && !r.tunnel {
			_ = r.copyBody(server, from)
		} else if r.via == nil || <-agreed {
			_, _ = io.Copy(server, from)
			_ = server.(*net.TCPConn).CloseWrite()
		}
	}()
	answer := bufio.NewReader(server)
	ok := r.tunnel && r.via == nil || copyResponseHead(client, answer, r.tunnel)
	agreed <- ok
	if ok || !r.tunnel {
		_, _ = io.Copy(client, answer)
	}
	_ = client.CloseWrite()
	if !r.tunnel {
		_ = client.SetReadDeadline(time.Now().Add(time.Second))
	}
	<-done
}

func refuse(client *net.TCPConn, status, reason string) {
	body := "agentsh: " + reason + "\n"
	fmt.Fprintf(client, "HTTP/1.1 %s\r\nContent-Type: text/plain\r\nContent-Length: %d\r\nConnection: close\r\n\r\n%s", status, len(body), body)
	// Closing with a body unread would reset the connection, and lose the answer.
	_ = client.CloseWrite()
	_ = client.SetReadDeadline(time.Now().Add(time.Second))
	_, _ = io.Copy(io.Discard, client)
}
