package proxy

import (
	"context"
	"encoding/base64"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"syscall"
	"time"

	"agentsh/sandbox/internal/sockaddr"
)

const timeout = 30 * time.Second

// route is the way to a server.
type route struct {
	to Destination
	// tunnel says that the client asked for a connection, and secure that we speak TLS to the server.
	tunnel, secure bool
	// via is the user's proxy, if the way leads through it.
	via *url.URL
	Grant
}

// relay is the proxy that takes each request, where there is no tunnel through it.
func (r *route) relay() *url.URL {
	if r.tunnel || r.secure {
		return nil
	}
	return r.via
}

// connect has a destination judged, and makes it the connection's server.
func (c *conn) connect(r route) (err error) {
	c.hangUp()
	c.awaitsServer.Store(true)
	defer c.awaitsServer.Store(false)
	r.via = c.proxy.Upstream.choose(r.to, r.tunnel || r.secure)
	r.Grant, err = c.Connect(r.to, func() []netip.Addr { return resolve(c.ctx, r.to.Host, r.via != nil) })
	// A script that waits for its own server would take any answer for the server's.
	if errors.Is(err, syscall.ECONNREFUSED) {
		return err
	} else if err != nil {
		return &refusal{http.StatusForbidden, "denied connect " + r.to.String() + ": " + err.Error()}
	}
	c.route = r
	c.server, err = c.dial("http/1.1")
	if err == nil || errors.Is(err, syscall.ECONNREFUSED) && isLocal(r.to.Host) {
		return err
	}
	return c.unreachable(err)
}

func (c *conn) unreachable(err error) *refusal {
	if theirs, ok := errors.AsType[*refusal](err); ok {
		return theirs
	}
	return &refusal{http.StatusBadGateway, "connect " + c.route.to.String() + ": " + err.Error()}
}

func resolve(ctx context.Context, host string, behindProxy bool) (addrs []netip.Addr) {
	if addr, err := netip.ParseAddr(host); err == nil {
		return []netip.Addr{sockaddr.Destination(addr)}
	}
	limit := timeout
	// Behind another proxy there is often no name server to answer, and that proxy needs none of ours.
	if behindProxy {
		limit = 2 * time.Second
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	found, _ := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	if len(found) == 0 && isLocal(host) {
		found = []netip.Addr{netip.IPv4Unspecified(), netip.IPv6Unspecified()}
	}
	for _, addr := range found {
		addrs = append(addrs, sockaddr.Destination(addr))
	}
	return addrs
}

// dial follows the route. protocols are offered if that is a secure one.
func (c *conn) dial(protocols ...string) (*stream, error) {
	r := &c.route
	tcp, err := r.dialTCP(c.ctx)
	if err != nil {
		return nil, err
	}
	s := newStream(c.ctx, tcp.(*net.TCPConn))
	if r.via != nil && r.relay() == nil {
		err = r.askForTunnel(s)
	}
	if err == nil && r.secure {
		err = c.verify(s, protocols)
	}
	if err != nil {
		s.drop()
		return nil, err
	}
	return s, nil
}

// dialTCP connects to an address that was judged, never to the name again: that could have changed.
func (r *route) dialTCP(ctx context.Context) (conn net.Conn, err error) {
	if r.via != nil {
		return (&net.Dialer{Timeout: timeout, FallbackDelay: -1}).DialContext(ctx, "tcp", r.via.Host)
	}
	err = errors.New("the name does not resolve")
	for i, addr := range r.Addrs {
		dialer := net.Dialer{Timeout: timeout}
		if i < len(r.Addrs)-1 {
			dialer.Timeout = 5 * time.Second
		}
		if conn, err = dialer.DialContext(ctx, "tcp", netip.AddrPortFrom(addr, r.to.Port).String()); err == nil {
			break
		}
	}
	return conn, err
}

func (r *route) askForTunnel(s *stream) error {
	ask := head{line: "CONNECT " + r.to.String() + " HTTP/1.1", header: http.Header{"Host": {r.to.String()}}}
	authorize(ask.header, r.via)
	_ = s.SetDeadline(time.Now().Add(2 * timeout))
	defer func() { _ = s.SetDeadline(time.Time{}) }()
	_, _ = s.Write(ask.bytes())
	answer, err := readResponse(s.in, &http.Request{Method: http.MethodHead})
	if err == nil && answer.StatusCode/100 != 2 {
		err = &refusal{max(answer.StatusCode, http.StatusBadRequest), "connect " + r.to.String() + ": your own proxy answered " + answer.Status}
	}
	return err
}

func authorize(h http.Header, via *url.URL) {
	if password, _ := via.User.Password(); via.User != nil {
		h.Set("Proxy-Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(via.User.Username()+":"+password)))
	}
}
