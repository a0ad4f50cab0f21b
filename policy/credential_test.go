package policy

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
)

func TestAConnectionAndItsRequests(t *testing.T) {
	p := newWorld(t).load(`network_rules:
  - {name: whole, domains: [whole.test], decision: allow}
  - {name: admin, domains: ["{a,whole,shut}.test"], paths: ["/admin/**"], decision: deny}
  - {name: reads, domains: [a.test, b.test], ports: [443], methods: [GET], decision: allow}
  - {name: rest, domains: ["*"], decision: deny}`)
	for _, c := range []struct {
		r        NetworkRequest
		want     string
		inspects bool
	}{
		{NetworkRequest{Domain: "whole.test"}, "allow whole", false},
		{NetworkRequest{Domain: "a.test", Inspected: true}, "allow reads", true},
		{NetworkRequest{Domain: "shut.test", Inspected: true}, "deny rest", true},
		{NetworkRequest{Domain: "b.test"}, "deny rest", true},
		{NetworkRequest{Domain: "a.test", Method: "GET", Path: "/admin"}, "deny admin", true},
		{NetworkRequest{Domain: "a.test", Method: "GET", Path: "/administer"}, "allow reads", true},
		{NetworkRequest{Domain: "a.test", Method: "PUT", Path: "/"}, "deny rest", true},
	} {
		c.r.Port, c.r.Addr = 443, netip.MustParseAddr("192.0.2.1")
		if d := p.JudgeNetwork(c.r); d.Verdict.String()+" "+d.Rule != c.want || p.Inspects(c.r) != c.inspects {
			t.Errorf("%+v: %+v", c.r, d)
		}
	}
	if names := slices.Compact(slices.Sorted(slices.Values(p.InspectedNames()))); strings.Join(names, " ") != "a.test b.test shut.test whole.test" {
		t.Error(names)
	}
}

func TestAConnectionThatIsNotReadMayCarryAnyRequest(t *testing.T) {
	p := newWorld(t).load("network_rules: [{name: posts, domains: [a.test], ports: [443], methods: [POST], decision: deny}]")
	for port, want := range map[uint16]Verdict{443: Deny, 22: Allow} {
		if d := p.JudgeNetwork(NetworkRequest{Addr: netip.MustParseAddr("192.0.2.1"), Port: port}); d.Verdict != want {
			t.Errorf("%d: %+v", port, d)
		}
	}
}

func TestACredentialsHosts(t *testing.T) {
	c := newWorld(t).load(`credentials: [{name: a, env: A, hosts: [A.test., "*.b.test:81", "[::1]:82", 192.0.2.1]}]`).Credentials[0]
	for h, want := range map[Host]bool{
		{"a.test", 443}: true, {"a.test", 80}: false, {"x.a.test", 443}: false, {"x.b.test", 81}: true, {"b.test", 81}: false,
		{"::1", 82}: true, {"192.0.2.1", 443}: true, {"192.0.2.2", 443}: false,
	} {
		if c.Covers(h.Pattern, h.Port) != want {
			t.Errorf("%v: want %v", h, want)
		}
	}
}

func TestFaultsInCredentials(t *testing.T) {
	w := newWorld(t)
	for entry, want := range map[string]string{
		"env: A": `"hosts" is missing`, "hosts: a.test": `"env" is missing`, "env: A=hunter2, hosts: a.test": "not a variable's name",
		`env: A, hosts: "*"`: "anybody's host", "env: A, hosts: 'https://a.test'": "not a host", "env: A, hosts: 'a.test:0'": "not a host",
		"env: A, hosts: a.test, from: {env: B, file: /c}": "one source", "env: A, hosts: a.test, header: Host": "cannot carry",
		"env: A, hosts: a.test, from: {file: '${UNSET}/x'}": "UNSET is not set", "env: A, from: {npmrc: /x}": "names its own hosts",
		"rules: [{graphql: query, decision: allow}]": "needs paths", "rules: [{paths: api, decision: allow}]": "not a request's path",
		"rules: [{methods: 'GET, PUT', decision: allow}]": "not an HTTP method",
	} {
		_, err := Check(w.write("^/bad.yaml", "credentials: [{name: a, "+entry+"}]"), w.Options)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v", entry, err)
		}
	}
}

// The secret has been read, so its source must stay closed.
func TestCredentialsOutlastAReload(t *testing.T) {
	w := newWorld(t)
	w.Files = []string{w.write("^/live.yaml", "credentials: [{name: a, env: A, hosts: a.test, from: {file: /opt/token}}]")}
	p, err := Load(w.Options)
	if err != nil {
		t.Fatal(err)
	}
	if r, err := p.Reload(""); err != nil || r.Fixed != nil {
		t.Errorf("unchanged: %v, %v", r.Fixed, err)
	}
	w.write("^/live.yaml", "name: none")
	r, err := p.Reload("")
	if err != nil || !slices.Equal(r.Fixed, []string{"credentials"}) || r.JudgeFile(FileRequest{Path: "/opt/token"}).Rule != CredentialSource {
		t.Errorf("%v, %v", r.Fixed, err)
	}
}
