package network

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"slices"
	"strconv"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/credential"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/intent"
	"agentsh/sandbox/internal/proxy"
)

// site is a connection that was allowed, as its requests are judged.
type site struct {
	*client
	to proxy.Destination
	// allowed is the connection's request, and rule the one that let it pass.
	allowed policy.NetworkRequest
	rule    string
	addrs   []netip.Addr
	secrets []*credential.Secret
}

func (s *site) grant() proxy.Grant {
	g := proxy.Grant{Addrs: s.addrs, Inspected: s.allowed.Inspected || len(s.secrets) > 0, Judge: s.request}
	for _, secret := range s.secrets {
		g.Masks = append(g.Masks, masks(secret.Forms())...)
	}
	return g
}

func masks(forms [][2]string) (ms proxy.Masks) {
	for _, form := range forms {
		ms = append(ms, proxy.Mask{Shown: []byte(form[0]), Real: []byte(form[1])})
	}
	return ms
}

// request passes one through the gate, and only then gives it the real values.
func (s *site) request(r *proxy.Request) error {
	named, valid := proxy.ParseDestination(r.Host, strconv.Itoa(int(s.to.Port)))
	var servers []policy.NetworkRequest
	if s.allowed.Inspected {
		servers = s.at(s.allowed.Domain)
	}
	// A server goes by Host, whatever name it was reached by.
	if valid && named.Host != s.to.Host {
		servers = append(servers, slices.DeleteFunc(s.at(named.Host), func(n policy.NetworkRequest) bool { return !s.Judge.Session.Policy().Inspects(n) })...)
	}
	if len(servers) == 0 && len(s.secrets) == 0 {
		return nil
	}
	asked := Asked{intent.Methods(r.Method, r.Target, r.Header), intent.Paths(r.Target), r.Target, r.Header, &replayed{from: r.Body}}
	e := networkRequest(asked.Methods[0], s.allowed).Event
	e.Type, e.Engine, e.Path = audit.TypeNetRequest, "proxy", asked.Paths[0]
	ruling := s.Judge.Request(servers, &asked, s.rule)
	var carried []*credential.Secret
	for _, secret := range s.secrets {
		if r.Secure && named == s.to && valid && secret.Put(http.Header{http.CanonicalHeaderKey(secret.Header): slices.Clone(r.Header.Values(secret.Header))}) != nil {
			carried, e.Credential = append(carried, secret), secret.Name
			own, detail := s.Judge.Use(secret.Credential, s.allowed, &asked)
			if own.Verdict > ruling.Verdict || own.Verdict == ruling.Verdict && own.Rule != policy.NoMatch {
				ruling, e.Detail = own, detail
			}
		}
	}
	if err := s.Gate.Do(s.who, ruling, &gate.Request{Event: e}, nil); err != nil {
		return fmt.Errorf("denied %s %s%s: %w", e.Operation, s.to, e.Path, err)
	}
	for _, secret := range carried {
		r.Masks = append(masks(secret.Put(r.Header)), r.Masks...)
	}
	r.Body = asked.body.whole()
	return nil
}

// at returns the connection's request under a name, for each address that it may have.
func (s *site) at(domain string) (all []policy.NetworkRequest) {
	r := s.allowed
	if r.Domain = domain; len(s.addrs) == 0 {
		return append(all, r)
	}
	for _, r.Addr = range s.addrs {
		all = append(all, r)
	}
	return all
}

// replayed is a body that several may read from its start.
type replayed struct {
	from io.Reader
	seen bytes.Buffer
}

func (b *replayed) again() io.Reader {
	return io.MultiReader(bytes.NewReader(b.seen.Bytes()), io.TeeReader(b.from, &b.seen))
}

func (b *replayed) whole() io.Reader { return io.MultiReader(&b.seen, b.from) }
