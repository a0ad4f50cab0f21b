package proxy

import (
	"cmp"
	"context"
	"errors"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// Upstream is the proxy that the user already has. The zero value is none.
type Upstream struct {
	plain, tunnel *url.URL
	except        []string
}

// NewUpstream reads the usual variables.
func NewUpstream(environ []string) (u Upstream, err error) {
	values := map[string]string{}
	for _, v := range environ {
		name, value, _ := strings.Cut(v, "=")
		values[name] = value
	}
	get := func(name string) string { return cmp.Or(values[name], values[strings.ToUpper(name)]) }
	u.except = strings.FieldsFunc(strings.ToLower(get("no_proxy")), func(c rune) bool { return c == ',' || c == ' ' })
	if u.plain, err = parseProxy(cmp.Or(get("http_proxy"), get("all_proxy"))); err == nil {
		u.tunnel, err = parseProxy(cmp.Or(get("https_proxy"), get("all_proxy")))
	}
	return u, err
}

func parseProxy(text string) (*url.URL, error) {
	if text == "" {
		return nil, nil
	}
	if !strings.Contains(text, "://") {
		text = "http://" + text
	}
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" || u.Hostname() == "" {
		// The text may hold a password.
		return nil, errors.New("the proxy in your environment is not an http:// one\nhint: set http_proxy and https_proxy to http://HOST:PORT, or unset all_proxy")
	}
	u.Host = net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "80"))
	return u, nil
}

// Is reports whether a destination is the user's proxy, by its name or by an address of that.
func (u *Upstream) Is(domain string, addr netip.Addr, port uint16) bool {
	// A server on this machine may listen on all of loopback.
	same := func(at netip.Addr) bool { return at == addr || at.IsLoopback() && addr.IsLoopback() }
	for _, via := range [...]*url.URL{u.plain, u.tunnel} {
		if via == nil || via.Port() != strconv.Itoa(int(port)) {
			continue
		}
		host := strings.ToLower(via.Hostname())
		if host == domain || addr.IsValid() && slices.ContainsFunc(resolve(context.Background(), host, true), same) {
			return true
		}
	}
	return false
}

func isLocal(host string) bool {
	addr, _ := netip.ParseAddr(host)
	return addr.IsLoopback() || addr.IsUnspecified() || host == "localhost" || strings.HasSuffix(host, ".localhost")
}

// choose returns the proxy for a destination, or nil to go directly.
func (u *Upstream) choose(to Destination, tunnel bool) *url.URL {
	addr, _ := netip.ParseAddr(to.Host)
	// Another machine's loopback is not the one that was judged.
	if isLocal(to.Host) {
		return nil
	}
	for _, entry := range u.except {
		name := strings.Trim(strings.TrimSuffix(entry, ":"+strconv.Itoa(int(to.Port))), "*.[]")
		prefix, _ := netip.ParsePrefix(entry)
		if entry == "*" || to.Host == name || strings.HasSuffix(to.Host, "."+name) || prefix.Contains(addr) {
			return nil
		}
	}
	if tunnel {
		return u.tunnel
	}
	return u.plain
}
