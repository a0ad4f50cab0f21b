package network

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/proxy"
	"agentsh/sandbox/internal/trap"
)

// StartProxy serves domain rules, since a connection carries no name. It returns the program's environment with the proxy in it.
func (n *Family) StartProxy(env []string) (_ []string, err error) {
	if n.Judge.Upstream, err = proxy.NewUpstream(env); err != nil {
		return nil, err
	}
	p, err := proxy.Listen(n.Judge.Upstream, n.admit)
	if err != nil {
		return nil, fmt.Errorf("start the proxy for domain rules: %w", err)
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

// admit returns the judge for a connection to the proxy from a port, or nil if it is not the session's.
func (n *Family) admit(port uint16) proxy.Judge {
	who, known := n.clients.find(tables(n.Judge.Session.PID), port, n.proxy.Port())
	if !known {
		return nil
	}
	// Its connect is over.
	who.Caller = nil
	return func(domain string, port uint16, lookUp func() []netip.Addr) ([]netip.Addr, error) {
		judged := policy.NetworkRequest{Subject: who.Subject, Domain: domain, Port: port}
		r, allowed := n.Judge.Destination(&judged, lookUp)
		if r.Probe {
			return nil, unix.ECONNREFUSED
		}
		req := networkRequest(policy.OpConnect.String(), judged)
		req.Event.Engine = "proxy"
		return allowed, n.Gate.Do(who, r.Ruling, req, nil)
	}
}

// clients are the processes behind the connections to the proxy.
type clients struct {
	// introducing is held from a task's connect until its port is known.
	introducing     sync.RWMutex
	byPort, byInode sync.Map
}

// introduce is called before we connect a task's socket to the proxy, and its result afterwards.
func (cs *clients) introduce(who trap.Who, s socket) (connected func()) {
	cs.introducing.RLock()
	return func() {
		defer cs.introducing.RUnlock()
		switch name, _ := unix.Getsockname(s.fd); name := name.(type) {
		case *unix.SockaddrInet4:
			cs.byPort.Store(uint16(name.Port), who)
		case *unix.SockaddrInet6:
			cs.byPort.Store(uint16(name.Port), who)
		}
	}
}

// expect is introduce for a connection that we do not make ourselves. Only the socket is known beforehand.
func (cs *clients) expect(who trap.Who, s socket) { cs.byInode.Store(s.inode(), who) }

func (cs *clients) find(t tables, from, to uint16) (trap.Who, bool) {
	cs.introducing.Lock()
	found, known := cs.byPort.LoadAndDelete(from)
	cs.introducing.Unlock()
	if !known {
		rows, _ := t.inet("tcp")
		for _, row := range rows {
			if !known && strings.HasSuffix(row[inetLocal], portSuffix(from)) && strings.HasSuffix(row[inetRemote], portSuffix(to)) {
				found, known = cs.byInode.LoadAndDelete(row[inetInode])
			}
		}
	}
	who, _ := found.(trap.Who)
	return who, known
}
