package dns

import (
	"net/netip"
	"os"
	"strconv"
	"testing"

	"golang.org/x/net/dns/dnsmessage"
)

func TestInvocationsAgreeOnStandIns(t *testing.T) {
	dir := t.TempDir()
	invocations := [...]*StandIns{{Dir: dir}, {Dir: dir}}
	if err := os.WriteFile(invocations[0].path(), []byte(" torn.te"), 0o600); err != nil {
		t.Fatal(err)
	}
	// Among so many, some hashes collide.
	names := map[netip.Addr]string{}
	for i := range 2000 {
		name := "host" + strconv.Itoa(i*7919) + ".test"
		addr, _ := invocations[i%2].For(name)
		if names[addr] != "" {
			t.Fatalf("%s stands for %s and %s", addr, names[addr], name)
		}
		names[addr] = name
	}
	later := &StandIns{Dir: dir}
	for addr, name := range names {
		if got := later.Name(addr); got != name {
			t.Fatalf("%s stands for %q, want %s", addr, got, name)
		}
	}
}

func TestStandInsNeedNoDirectory(t *testing.T) {
	for _, dir := range []string{"", "/dev/null/none"} {
		s := &StandIns{Dir: dir}
		if addr, ok := s.For("a.test"); !ok || s.Name(addr) != "a.test" {
			t.Errorf("in %q: %s stands for %q", dir, addr, s.Name(addr))
		}
	}
}

func FuzzRespond(f *testing.F) {
	for _, name := range []string{"A.test.", "10.0.0.1.", "a b.test.", "\u212a.test.", "."} {
		m := dnsmessage.Message{Questions: []dnsmessage.Question{{Name: dnsmessage.MustNewName(name), Type: dnsmessage.TypeA, Class: dnsmessage.ClassINET}}}
		query, _ := m.Pack()
		f.Add(query)
	}
	f.Fuzz(func(t *testing.T, query []byte) {
		response := respond(query, false, func(q Question) Answer {
			if _, err := netip.ParseAddr(q.Name); err == nil || !isName(q.Name) {
				t.Errorf("asked about %q", q.Name)
			}
			return q.Addresses(loopback.Addr())
		})
		var m dnsmessage.Message
		if response != nil && (m.Unpack(response) != nil || !m.Response || len(response) > 512 || string(response[:2]) != string(query[:2])) {
			t.Errorf("the response is %q", response)
		}
	})
}

func FuzzSystemFiles(f *testing.F) {
	f.Add("127.0.0.1 A.test. b # c\nnameserver fe80::1%lo\nsearch x\noptions ndots:x\n::ffff:10.0.0.1 10.0.0.2\n")
	f.Fuzz(func(t *testing.T, text string) {
		if len(parseSettings(words(text)).servers) == 0 {
			t.Error("no server")
		}
		for addr, names := range parseHosts(words(text)) {
			if !addr.IsValid() || addr.Is4In6() || !isName(names[0]) {
				t.Errorf("%s has %q", addr, names)
			}
		}
	})
}
