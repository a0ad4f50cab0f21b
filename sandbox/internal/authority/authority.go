// Package authority is the certificate authority with which the proxy opens TLS, and the files by which commands
// come to trust it. Its keys are never written. It imports only credential of ours.
package authority

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"
)

// Authority signs for one invocation.
type Authority struct {
	certificate *x509.Certificate
	key         *ecdsa.PrivateKey

	mu     sync.Mutex
	issued map[string]*tls.Certificate
}

// New returns one that is limited to these domain globs and addresses.
func New(names []string) (*Authority, error) {
	// OpenSSL finds an issuer by its name, so no two may share one.
	c := template("agentsh session " + rand.Text()[:8])
	c.IsCA, c.MaxPathLenZero, c.KeyUsage = true, true, x509.KeyUsageCertSign
	constrain(c, names)
	made, err := sign(c, nil)
	if err != nil {
		return nil, err
	}
	return &Authority{certificate: made.Leaf, key: made.PrivateKey.(*ecdsa.PrivateKey), issued: map[string]*tls.Certificate{}}, nil
}

func template(name string) *x509.Certificate {
	now := time.Now()
	return &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, NotBefore: now.AddDate(0, 0, -1), NotAfter: now.AddDate(1, 0, 0), BasicConstraintsValid: true,
	}
}

// constrain comes as near to the names as X.509 can: it knows only a domain with all that is under it.
func constrain(c *x509.Certificate, names []string) {
	var domains []string
	var ranges []*net.IPNet
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		if addr, err := netip.ParseAddr(name); err == nil {
			ranges = append(ranges, &net.IPNet{IP: addr.AsSlice(), Mask: net.CIDRMask(addr.BitLen(), addr.BitLen())})
			continue
		}
		if wild := strings.LastIndexAny(name, "*?]"); wild >= 0 {
			if _, name, _ = strings.Cut(name[wild:], "."); name == "" {
				return
			}
		}
		domains = append(domains, name)
	}
	// A kind of name that is not mentioned would be free.
	if domains == nil {
		domains = []string{"invalid"}
	}
	if c.PermittedDNSDomainsCritical, c.PermittedDNSDomains, c.PermittedIPRanges = true, domains, ranges; ranges == nil {
		c.ExcludedIPRanges = []*net.IPNet{{IP: make(net.IP, 4), Mask: make(net.IPMask, 4)}, {IP: make(net.IP, 16), Mask: make(net.IPMask, 16)}}
	}
}

// sign makes a key and its certificate. With no issuer it signs itself.
func sign(c *x509.Certificate, issuer *Authority) (*tls.Certificate, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	if issuer == nil {
		issuer = &Authority{certificate: c, key: key}
	}
	der, err := x509.CreateCertificate(rand.Reader, c, issuer.certificate, key.Public(), issuer.key)
	if err != nil {
		return nil, err
	}
	leaf, err := x509.ParseCertificate(der)
	return &tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key, Leaf: leaf}, err
}

// Certify returns a server's certificate for a name or an address.
func (a *Authority) Certify(host string) (made *tls.Certificate, err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if made = a.issued[host]; made != nil {
		return made, nil
	}
	c := template("opened by agentsh")
	c.KeyUsage, c.ExtKeyUsage = x509.KeyUsageDigitalSignature, []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth}
	if ip := net.ParseIP(host); ip != nil {
		c.IPAddresses = []net.IP{ip}
	} else {
		c.DNSNames = []string{host}
	}
	if len(a.issued) >= 1024 {
		clear(a.issued)
	}
	if made, err = sign(c, a); err == nil {
		a.issued[host] = made
	}
	return made, err
}
