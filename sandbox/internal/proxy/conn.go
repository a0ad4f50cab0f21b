package proxy

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"syscall"
)

// conn is one client's connection, and the one to its present server.
type conn struct {
	Client
	activity
	proxy *Proxy
	// ctx closes both when it ends.
	ctx    context.Context
	cancel func()

	client, server *stream
	route          route
	// used says that an opened connection has carried a request.
	used bool
}

func (c *conn) serve() {
	defer func() {
		c.client.drop()
		c.hangUp()
	}()
	if to := c.Meant(); to != (Destination{}) {
		if c.connect(route{to: to, tunnel: true}) != nil {
			c.client.reset()
			return
		}
		c.carry()
		return
	}
	c.requests(c.proxied)
}

// requests hands each to answer, for as long as that reports that the connection can take another.
func (c *conn) requests(answer func(*request) bool) {
	for {
		c.setIdle(true)
		r, err := readRequest(c.client.in)
		c.setIdle(false)
		switch {
		case hasLeft(err):
			return
		case err != nil:
			c.refuse(&refusal{http.StatusBadRequest, err.Error()})
			return
		case !answer(r):
			return
		}
	}
}

// proxied answers a request that names its destination.
func (c *conn) proxied(r *request) (more bool) {
	want := route{to: r.to, secure: r.secure, tunnel: r.Method == http.MethodConnect}
	var err error
	switch {
	case r.to == Destination{}:
		err = &refusal{http.StatusBadRequest, errNotForProxy.Error()}
	case want.tunnel || c.server == nil || want.to != c.route.to || want.secure != c.route.secure || !c.server.quiet():
		err = c.connect(want)
	}
	switch {
	case err != nil:
		c.refuse(err)
	case want.tunnel:
		_, _ = io.WriteString(c.client, "HTTP/1.1 200 Connection established\r\n\r\n")
		c.carry()
	default:
		return c.exchange(r)
	}
	return false
}

// carry serves a tunnel that has reached its server.
func (c *conn) carry() {
	if c.route.Inspected {
		c.open()
	} else {
		c.tunnel(func() {}, c.server.in)
	}
}

// refuse ends the connection, with an answer if err is one.
func (c *conn) refuse(err error) {
	if r, ok := errors.AsType[*refusal](err); ok {
		_ = r.write(c.client)
	}
	c.client.linger()
}

func (c *conn) hangUp() {
	if c.server != nil {
		c.server.drop()
		c.server = nil
	}
}

// hasLeft tells a connection's end from a fault in what it carried.
func hasLeft(err error) bool {
	_, failed := errors.AsType[*net.OpError](err)
	return failed || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, syscall.ECONNRESET)
}
