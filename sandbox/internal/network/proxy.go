package network

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/proxy"
)

// StartProxy serves credentials and the rules on names and requests, none of which a connection shows.
// It returns the program's environment with the proxy in it.
func (n *Family) StartProxy(env []string, tls proxy.TLS) (_ []string, err error) {
	if n.Judge.Upstream, err = proxy.NewUpstream(env); err != nil {
		return nil, err
	}
	p, err := proxy.Listen(proxy.Config{Upstream: n.Judge.Upstream, TLS: tls, Admit: n.admit})
	if err != nil {
		return nil, fmt.Errorf("start the proxy: %w", err)
	}
	n.proxy = p.Addr()
	go p.Serve()
	env = slices.DeleteFunc(slices.Clone(env), func(v string) bool {
		name, _, _ := strings.Cut(strings.ToLower(v), "=")
		return name == "http_proxy" || name == "https_proxy" || name == "all_proxy" || name == "no_proxy"
	})
	for _, name := range [...]string{"http_proxy", "https_proxy", "all_proxy", "HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY"} {
		env = append(env, name+"=http://"+n.proxy.String())
	}
	return append(env, "NODE_USE_ENV_PROXY=1"), nil
}

// Proxy is where the proxy listens.
func (n *Family) Proxy() netip.AddrPort { return n.proxy }

// client is a connection to the proxy from one of the session's sockets.
type client struct {
	*Family
	visitor
	from netip.AddrPort
}

// admit returns nil unless the socket at from is one that we saw connect.
func (n *Family) admit(from, to netip.AddrPort) proxy.Client {
	v, known := n.visitors.take(tables(n.Judge.Session.PID).peer(from, to))
	if !known {
		return nil
	}
	return &client{n, v, from}
}

func (c *client) Meant() proxy.Destination { return c.meant }

func (c *client) Warn(text string) { c.Gate.Warn(c.who.Outlet, text) }

func (c *client) Gone() bool { return tables(c.Judge.Session.PID).peer(c.from, c.proxy).inode == "" }

func (c *client) Connect(to proxy.Destination, lookUp func() []netip.Addr) (proxy.Grant, error) {
	judged := policy.NetworkRequest{Subject: c.who.Subject, Domain: to.Host, Port: to.Port}
	if _, err := netip.ParseAddr(to.Host); err == nil {
		judged.Domain = ""
	}
	r, allowed := c.Judge.Destination(&judged, lookUp)
	if r.Probe {
		return proxy.Grant{}, unix.ECONNREFUSED
	}
	req := networkRequest(policy.OpConnect.String(), judged)
	req.Event.Engine = "proxy"
	s := &site{c, to, judged, r.Rule, allowed, c.Vault.For(to.Host, to.Port)}
	return s.grant(), c.Gate.Do(c.who, r.Ruling, req, nil)
}
