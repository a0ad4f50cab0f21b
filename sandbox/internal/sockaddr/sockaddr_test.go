package sockaddr

import (
	"encoding/binary"
	"net/netip"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func inet(family uint16, to string) []byte {
	at := netip.MustParseAddrPort(to)
	raw := binary.BigEndian.AppendUint16(binary.NativeEndian.AppendUint16(nil, family), at.Port())
	if at.Addr().Is4() {
		return append(append(raw, at.Addr().AsSlice()...), make([]byte, 8)...)
	}
	return append(append(append(raw, 0, 0, 0, 0), at.Addr().AsSlice()...), 0, 0, 0, 0)
}

func at(to string) Address { return Address{Inet: netip.MustParseAddrPort(to)} }

var cases = map[string]struct {
	raw     []byte
	domain  int
	sending bool
	want    Address
}{
	"IPv4":                      {inet(unix.AF_INET, "192.0.2.1:80"), unix.AF_INET, false, at("192.0.2.1:80")},
	"IPv6":                      {inet(unix.AF_INET6, "[2001:db8::1]:443"), unix.AF_INET6, false, at("[2001:db8::1]:443")},
	"IPv6 without a scope":      {inet(unix.AF_INET6, "[::1]:1")[:24], unix.AF_INET6, false, at("[::1]:1")},
	"mapped":                    {inet(unix.AF_INET6, "[::ffff:192.0.2.1]:80"), unix.AF_INET6, false, at("192.0.2.1:80")},
	"IPv4 on an IPv6 socket":    {inet(unix.AF_INET, "192.0.2.1:53"), unix.AF_INET6, true, at("192.0.2.1:53")},
	"no family, in a datagram":  {inet(unix.AF_UNSPEC, "192.0.2.1:53"), unix.AF_INET, true, at("192.0.2.1:53")},
	"no family, to disconnect":  {inet(unix.AF_UNSPEC, "192.0.2.1:53"), unix.AF_INET, false, Address{}},
	"too short":                 {inet(unix.AF_INET6, "[::1]:1")[:23], unix.AF_INET6, false, Address{}},
	"empty":                     {nil, unix.AF_INET, true, Address{}},
	"path":                      {Unix("/run/a\x00junk"), unix.AF_UNIX, false, Address{Path: "/run/a"}},
	"path that fills the field": {Unix(strings.Repeat("a", 108)), unix.AF_UNIX, false, Address{Path: strings.Repeat("a", 108)}},
	"path that is too long":     {Unix(strings.Repeat("a", 109)), unix.AF_UNIX, false, Address{}},
	"abstract, with its zeros":  {Unix("\x00a\x00"), unix.AF_UNIX, false, Address{Abstract: "@a\x00"}},
	"autobind":                  {Unix(""), unix.AF_UNIX, false, Address{}},
	"path on another socket":    {Unix("/run/a"), unix.AF_NETLINK, false, Address{}},
}

func TestParse(t *testing.T) {
	for name, c := range cases {
		if got := Parse(c.raw, c.domain, c.sending); got != c.want {
			t.Errorf("%s: %+v, want %+v", name, got, c.want)
		}
	}
}

func TestDestination(t *testing.T) {
	for from, want := range map[string]string{
		"0.0.0.0": "127.0.0.1", "::": "::1", "::ffff:0.0.0.0": "127.0.0.1", "fe80::1%lo": "fe80::1", "192.0.2.1": "192.0.2.1",
	} {
		if got := Destination(netip.MustParseAddr(from)); got.String() != want {
			t.Errorf("%s: %s, want %s", from, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range cases {
		f.Add(c.raw, uint8(c.domain), c.sending)
	}
	f.Fuzz(func(t *testing.T, raw []byte, domain uint8, sending bool) {
		a := Parse(raw, int(domain), sending)
		switch {
		case a.Path != "" && (a != Address{Path: a.Path} || Parse(Unix(a.Path), unix.AF_UNIX, false) != a):
			t.Errorf("the path does not survive being passed on: %+v", a)
		case a.Abstract != "" && (a != Address{Abstract: a.Abstract} || len(a.Abstract) != len(raw)-2):
			t.Errorf("the name is not the whole address: %+v", a)
		case a.Inet.Addr().Is4In6():
			t.Errorf("still mapped: %+v", a)
		}
		// Whatever the kernel could take for a destination has to be judged.
		if family := Domain(raw); len(raw) >= unix.SizeofSockaddrInet6 && sending && (family == unix.AF_INET || family == unix.AF_INET6) &&
			(domain == unix.AF_INET || domain == unix.AF_INET6) && !a.Inet.IsValid() {
			t.Error("no address")
		}
	})
}
