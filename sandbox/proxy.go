package sandbox

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/proxy"
)

// startProxy serves domain rules, since a connection carries no name, and announces itself to the program.
func (s *supervisor) startProxy() error {
	if !s.Policy.NeedsProxy() {
		return nil
	}
	var err error
	if s.network.upstream, err = proxy.NewUpstream(s.Program.Env); err != nil {
		return err
	}
	p, err := proxy.Listen(s.network.upstream, s.admit)
	if err != nil {
		return fmt.Errorf("start the proxy for domain rules: %w", err)
	}
	s.network.proxy = p.Addr()
	s.Program.Env = slices.DeleteFunc(slices.Clone(s.Program.Env), func(v string) bool {
		name, _, _ := strings.Cut(strings.ToLower(v), "=")
		return name == "http_proxy" || name == "https_proxy" || name == "all_proxy" || name == "no_proxy"
	})
	for _, name := range [...]string{"http_proxy", "https_proxy", "all_proxy", "HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY"} {
		s.Program.Env = append(s.Program.Env, name+"=http://"+p.Addr().String())
	}
	s.Program.Env = append(s.Program.Env, "NODE_USE_ENV_PROXY=1")
	go p.Serve()
	return nil
}

// admit returns the judge for a connection to the proxy from a port, or nil if it is not the session's.
func (s *supervisor) admit(port uint16) proxy.Judge {
	who, ok := s.findClient(port)
	if !ok {
		return nil
	}
	return func(domain string, port uint16, lookUp func() []netip.Addr) ([]netip.Addr, error) {
		return s.judgeForProxy(who, policy.NetworkRequest{Subject: who.subject, Domain: domain, Port: port}, lookUp)
	}
}

// judgeDestination returns the addresses that may be dialled, and puts the first in r. A name that is
// denied whatever its address is not even looked up.
func (s *supervisor) judgeDestination(r *policy.NetworkRequest, lookUp func() []netip.Addr) (d policy.Decision, allowed []netip.Addr) {
	var addrs []netip.Addr
	if r.Domain == "" || r.Domain == "localhost" || s.settings.Mode == policy.ModeAudit || s.Policy.JudgeNetwork(*r).Verdict != policy.Deny {
		addrs = lookUp()
	}
	if r.Unresolved = len(addrs) == 0; r.Unresolved {
		return s.judgeNetwork(*r, s.pid, false), nil
	}
	// The most lenient answer decides, and only the addresses that have it are used.
	for i, addr := range addrs {
		at := *r
		at.Addr = addr
		switch each := s.judgeNetwork(at, s.pid, false); {
		case i == 0 || each.Verdict < d.Verdict:
			d, r.Addr, allowed = each, addr, []netip.Addr{addr}
		case each.Verdict == d.Verdict:
			allowed = append(allowed, addr)
		}
	}
	return d, allowed
}

// judgeForProxy decides and records one request to the proxy.
func (s *supervisor) judgeForProxy(who client, r policy.NetworkRequest, lookUp func() []netip.Addr) ([]netip.Addr, error) {
	d, allowed := s.judgeDestination(&r, lookUp)
	if d.Message == notListening {
		return nil, unix.ECONNREFUSED
	}
	if d.Verdict == policy.Allow && !s.network.isNew(fmt.Sprint(r.Domain, r.Addr, r.Port)) {
		return allowed, nil
	}
	c := &call{supervisor: s, client: &who}
	c.event = audit.Event{Type: audit.TypeNetConnect, Operation: "connect", PID: who.pid, Engine: "proxy"}
	if who.subject == policy.Agent {
		c.event.Subject = "agent"
	}
	if c.permitNetwork(r, d) != nil {
		return nil, errors.New(strings.TrimSuffix("rule "+d.Rule+": "+c.ruling.Message, ": "))
	}
	return allowed, nil
}
