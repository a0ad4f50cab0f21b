package policy

import (
	"net/netip"
	"strconv"
	"testing"
)

// networkRequest reads "DOMAIN ADDRESS PORT", with - for what is absent.
func networkRequest(s Subject, words []string) NetworkRequest {
	addr, _ := netip.ParseAddr(words[1])
	port, _ := strconv.Atoi(words[2])
	if words[0] == "-" {
		words[0] = ""
	}
	return NetworkRequest{Subject: s, Domain: words[0], Addr: addr, Port: uint16(port)}
}

func TestDomains(t *testing.T) {
	w := newWorld(t)
	p := w.load(`
network_rules:
  - {name: one, domains: ["*.one.test"], ports: [443, 8000-8010], decision: allow}
  - {name: any, domains: ["**.any.test", "Exact.Test.", "{a,b}.alt.test", 192.0.2.9], decision: allow}
  - {name: local, domains: localhost, ports: 3000, decision: allow}
  - {name: private, cidrs: [10.0.0.0/8, "::ffff:172.16.0.0/108"], decision: deny}
  - {name: ask, domains: ask.test, decision: approve}
  - {name: rest, domains: "*", decision: deny}
`)
	w.expect(p, `
		net a.one.test 192.0.2.1 443 -> allow one
		net a.one.test 192.0.2.1 8010 -> allow one
		net a.one.test 192.0.2.1 80 -> deny rest
		net a.b.one.test 192.0.2.1 443 -> deny rest
		net one.test 192.0.2.1 443 -> deny rest
		net a.b.any.test 192.0.2.1 1 -> allow any
		net any.test 192.0.2.1 1 -> deny rest
		net EXACT.test. 192.0.2.1 1 -> allow any
		net exact.test.evil.test 192.0.2.1 1 -> deny rest
		net b.alt.test - 1 -> allow
		net other.test - 443 -> deny rest
		net ask.test - 443 -> allow
		net ask.test 192.0.2.1 443 -> approve ask
		net exact.test 10.1.1.1 443 -> deny private
		net exact.test ::ffff:172.16.0.1 443 -> deny private
		net exact.test 169.254.169.254 80 -> deny cloud-metadata
		net - 192.0.2.1 443 -> deny rest
		net - 192.0.2.9 443 -> allow any
		net 10.0.0.1 - 443 -> deny private
		net - 127.0.0.1 3000 -> allow local
		net - 0.0.0.0 3000 -> allow local
		net - ::1 3001 -> deny rest`)
	wantText(t, w.judge(p, []string{"net", "-", "192.0.2.1", "443"}).Message, "proxy")
	if !p.NeedsProxy() || !p.RestrictsNetwork() {
		t.Error("domain rules need the proxy, and restrict")
	}
}

func TestDirectConnectionFailsClosed(t *testing.T) {
	w := newWorld(t)
	w.expect(w.load(`
network_rules:
  - {name: db, cidrs: 10.0.0.5, decision: allow}
  - {name: ask, domains: ask.test, decision: approve}
  - {name: evil, domains: evil.test, ports: 443, decision: deny}
`), `
		net - 10.0.0.5 443 -> allow db
		net - 192.0.2.1 443 -> deny evil
		net - 127.0.0.1 443 -> deny evil
		net - 192.0.2.1 22 -> approve ask
		net evil.test - 443 -> allow
		net evil.test 192.0.2.1 443 -> deny evil
		net fine.test 192.0.2.1 443 -> allow`)
}

func TestAddressRulesNeedNoProxy(t *testing.T) {
	w := newWorld(t)
	if p := w.load(); p.NeedsProxy() || p.RestrictsNetwork() {
		t.Error("the built-in policy leaves the network alone")
	}
	p := w.load(`network_rules: [{ports: 25, decision: deny}, {domains: "*", decision: audit}]`)
	if p.NeedsProxy() || !p.RestrictsNetwork() {
		t.Error("a port rule restricts without a proxy")
	}
	w.expect(p, "net - 192.0.2.1 25 -> deny\nnet - 192.0.2.1 26 -> audit")
}

func TestStrictTemplate(t *testing.T) {
	w := newWorld(t)
	w.Agent = "claude"
	w.expect(w.load(Template(true)), `
		net pypi.org 192.0.2.1 443 -> allow package-registries
		net raw.githubusercontent.com 192.0.2.1 443 -> allow code-hosts
		net example.com - 443 -> deny not-on-allow-list
		net - 192.0.2.1 443 -> deny
		net - 127.0.0.1 8080 -> allow
		net api.anthropic.com - 443 -> deny
		agent net api.anthropic.com 192.0.2.1 443 -> allow`)
}

// A proxy further on may resolve what we cannot, so the benefit of the doubt must end with the look-up.
func TestANameThatDoesNotResolveMatchesNoRange(t *testing.T) {
	p := newWorld(t).load(`
network_rules:
  - {name: local, cidrs: 127.0.0.1, decision: allow}
  - {name: known, domains: known.test, decision: allow}
  - {name: ask, ports: 443, decision: approve}
  - {name: rest, domains: "*", decision: deny}`)
	for r, want := range map[NetworkRequest]Verdict{
		{Domain: "known.test", Port: 80}: Allow, {Domain: "other.test", Port: 443}: Approve, {Domain: "other.test", Port: 80}: Deny,
	} {
		r.Unresolved = true
		if d := p.JudgeNetwork(r); d.Verdict != want {
			t.Errorf("%+v: %+v, want %v", r, d, want)
		}
	}
}
