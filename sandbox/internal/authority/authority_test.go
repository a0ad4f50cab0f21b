package authority

import (
	"crypto/x509"
	"testing"
)

// Even with its key, the authority is good for no other name.
func TestTheAuthorityIsLimitedToItsNames(t *testing.T) {
	for _, c := range []struct{ names, good, bad []string }{
		{[]string{"api.a.test", "**.b.test", "x-*.c.test"}, []string{"api.a.test", "x.y.b.test", "x-1.c.test"}, []string{"a.test", "xb.test", "192.0.2.1", "::1"}},
		{[]string{"192.0.2.1"}, []string{"192.0.2.1"}, []string{"192.0.2.2", "a.test"}},
		{[]string{"a.test", "*"}, []string{"b.test", "::1"}, nil},
	} {
		a, err := New(c.names)
		if err != nil {
			t.Fatal(err)
		}
		roots := x509.NewCertPool()
		roots.AddCert(a.certificate)
		for i, host := range append(c.good, c.bad...) {
			made, err := a.Certify(host)
			if err != nil {
				t.Fatal(err)
			}
			if _, err = made.Leaf.Verify(x509.VerifyOptions{DNSName: host, Roots: roots}); (err == nil) != (i < len(c.good)) {
				t.Errorf("%s under %v: %v", host, c.names, err)
			}
		}
	}
}
