package proxy

import (
	"cmp"
	"errors"
	"net"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
)

// upstream is the proxy that the user already has.
type upstream struct {
	plain, tunnel *url.URL
	except        []string
}

func newUpstream(environ []string) (u upstream, err error) {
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

// choose returns the proxy for a request, or nil to go directly.
func (u *upstream) choose(r *request) *url.URL {
	addr, _ := netip.ParseAddr(r.host)
	// Another machine's loopback is not the one that was judged.
	if addr.IsLoopback() || r.host == "localhost" {
		return nil
	}
	for _, entry := range u.except {
		name := strings.Trim(strings.TrimSuffix(entry, ":"+strconv.Itoa(int(r.port))), "*.[]")
		prefix, _ := netip.ParsePrefix(entry)
		if entry == "*" || r.host == name || strings.HasSuffix(r.host, "."+name) || prefix.Contains(addr) {
			return nil
		}
	}
	if r.tunnel {
		return u.tunnel
	}
	return u.plain
}
