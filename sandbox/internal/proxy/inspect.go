package proxy

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
)

// A Request is put to the Client before it goes out. That may change Header's values, replace Body and add Masks.
type Request struct {
	// Host is what the request calls its server, which need not be the connection's.
	Method, Host, Target string
	// Secure says that it will travel within TLS that we have verified.
	Secure bool
	Header http.Header
	Body   io.Reader
	Masks  Masks
}

// inspect has a request judged, and leaves the server no way to answer past the masks or to hear further requests unjudged.
func (c *conn) inspect(r *Request) error {
	r.Secure, r.Masks = c.route.secure, c.route.Masks
	if err := c.route.Judge(r); err != nil {
		return &refusal{http.StatusForbidden, err.Error()}
	}
	if c.route.Inspected && !strings.EqualFold(strings.Join(r.Header["Upgrade"], ","), "websocket") {
		r.Header.Del("Upgrade")
	}
	r.Masks.narrow(r.Header)
	return nil
}

// inspectRequest is inspect for HTTP/1.
func (c *conn) inspectRequest(r *request) (Masks, error) {
	h := r.head.header
	body := &invited{Reader: r.Body, invite: func() {}}
	if strings.EqualFold(h.Get("Expect"), "100-continue") {
		body.invite = sync.OnceFunc(func() { _, _ = io.WriteString(c.client, "HTTP/1.1 100 Continue\r\n\r\n") })
	}
	judged := &Request{Method: r.Method, Host: h.Get("Host"), Target: r.target, Header: h, Body: body}
	err := c.inspect(judged)
	if body.invite = func() {}; r.Body != http.NoBody {
		r.Body = io.NopCloser(judged.Body)
	}
	return judged.Masks, err
}

// invited is a body that the client holds back until it is asked for.
type invited struct {
	io.Reader
	invite func()
}

func (b *invited) Read(p []byte) (int, error) {
	b.invite()
	return b.Reader.Read(p)
}

// open serves a tunnel whose requests must be read.
func (c *conn) open() {
	const handshakeRecord = 0x16
	c.setIdle(true)
	first, err := c.client.in.Peek(1)
	if c.setIdle(false); err != nil {
		return
	}
	if first[0] == handshakeRecord {
		if c.client.secure(c.ctx, tls.Server, &tls.Config{GetConfigForClient: c.greet}) != nil {
			return
		}
		if protocol(c.client) == "h2" {
			c.serveHTTP2()
			return
		}
	}
	c.requests(c.opened)
}

// greet shakes the server's hand first. So the client gets the protocol that the server chose, or no connection at all.
func (c *conn) greet(hello *tls.ClientHelloInfo) (*tls.Config, error) {
	offered := slices.DeleteFunc(slices.Clone(hello.SupportedProtos), func(p string) bool { return p != "h2" && p != "http/1.1" })
	c.route.secure = true
	if err := c.verify(c.server, offered); err != nil {
		c.Warn("connect " + c.route.to.String() + ": " + err.Error())
		return nil, err
	}
	certificate, err := c.proxy.Certify(c.route.to.Host)
	if err != nil {
		return nil, err
	}
	config := &tls.Config{Certificates: []tls.Certificate{*certificate}, SessionTicketsDisabled: true}
	if chosen := protocol(c.server); chosen != "" {
		config.NextProtos = []string{chosen}
	}
	return config, nil
}

// verify goes on within TLS to the route's server.
func (c *conn) verify(s *stream, protocols []string) error {
	err := s.secure(c.ctx, tls.Client, &tls.Config{ServerName: c.route.to.Host, NextProtos: protocols, RootCAs: c.proxy.Roots()})
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Errorf("%w\nhint: name a private authority in SSL_CERT_FILE before agentsh starts, in a file that commands cannot write", err)
	}
	return err
}

func protocol(s *stream) string { return s.Conn.(*tls.Conn).ConnectionState().NegotiatedProtocol }

// opened answers a request within a tunnel.
func (c *conn) opened(r *request) (more bool) {
	if r.Method == http.MethodConnect || r.to != (Destination{}) && r.to != c.route.to {
		c.refuse(&refusal{http.StatusMisdirectedRequest, "this connection is to " + c.route.to.String()})
		return false
	}
	// Before the first answer a server may still be finishing its handshake.
	if c.used && !c.server.quiet() {
		var err error
		c.hangUp()
		if c.server, err = c.dial("http/1.1"); err != nil {
			c.client.reset()
			return false
		}
	}
	c.used = true
	return c.exchange(r)
}
