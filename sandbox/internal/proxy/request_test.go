package proxy

import (
	"bufio"
	"io"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"testing"
)

func parse(text string) (*request, error) {
	return readRequest(bufio.NewReaderSize(strings.NewReader(text), bufferSize))
}

var accepted = map[string]string{
	"CONNECT Example.COM.:443 HTTP/1.1\r\nHost: other\r\n\r\n":  "example.com:443 ",
	"CONNECT [::1]:22 HTTP/1.0\n\n":                             "[::1]:22 ",
	"GET http://a.test/100%?y HTTP/1.1\r\nHost: b.test\r\n\r\n": "a.test:80 /100%?y",
	"GET HTTPS://a.test?x HTTP/1.1\r\nA: b\r\n c\r\n\r\n":       "a.test:443 /?x",
	"GET http://a.test@1b2c:81 HTTP/1.1\r\n\r\n":                "1b2c:81 /",
	"GET /http://a.test/ HTTP/1.1\r\n\r\n":                      ":0 /http://a.test/",
}

func TestTheFirstLineNamesTheDestination(t *testing.T) {
	for text, want := range accepted {
		if r, err := parse(text); err != nil || r.to.String()+" "+r.target != want {
			t.Errorf("%q: %+v, %v", text, r, err)
		}
	}
}

const post = "POST http://a.test/ HTTP/1.1\r\n"

var malformed = []string{
	"", "GET path HTTP/1.1\r\n", "GET ftp://a.test/ HTTP/1.1\r\n", "GET http://a.test/ HTTP/2\r\n", "CONNECT a.test HTTP/1.1\r\n",
	"GET\thttp://b.test/\t http://a.test/ HTTP/1.1\r\n", "CONNECT a.test:65536 HTTP/1.1\r\n", "CONNECT 0x7f.1:80 HTTP/1.1\r\n",
	"CONNECT 2130706433:80 HTTP/1.1\r\n", "CONNECT 0x7f000001:80 HTTP/1.1\r\n", "CONNECT a..test:80 HTTP/1.1\r\n",
	"CONNECT é.test:80 HTTP/1.1\r\n", "CONNECT [fe80::1%25lo]:80 HTTP/1.1\r\n",
	post + "no colon\r\n", post + "Content-Length : 1\r\n", post + " Folded: x\r\n", post + "A: b\rHost: c\r\n", post + "Content-Length: -1\r\n",
	post + "Content-Length: 1\r\nTransfer-Encoding: chunked\r\n", post + "Transfer-Encoding: gzip\r\n", post + "Transfer-Encoding: chun\u212aed\r\n",
	"POST http://a.test/ HTTP/1.0\r\nTransfer-Encoding: chunked\r\n", post + "A: " + strings.Repeat("a", 300<<10) + "\r\n",
}

func TestAmbiguousRequestsAreRefused(t *testing.T) {
	for _, text := range malformed {
		if r, err := parse(text + "\r\n"); err == nil {
			t.Errorf("%.80q: %+v", text, r)
		}
	}
}

// What goes to another proxy must be, to a second reading, one request for the host that was judged.
func FuzzRequest(f *testing.F) {
	for text := range accepted {
		f.Add(text)
	}
	const second = "GET http://b.test/ HTTP/1.1\r\n\r\n"
	f.Add(post + "Content-Length: 2\r\n\r\nab" + second)
	f.Add(post + "Transfer-Encoding: chunked\r\n\r\n2;x\r\nab\r\n0\r\n\r\n" + second)
	f.Fuzz(func(t *testing.T, text string) {
		r, err := parse(text)
		if err != nil || r.to.Host == "" || r.Method == http.MethodConnect {
			return
		}
		var sent strings.Builder
		if sent.Write(r.outgoing(r.to, &url.URL{Host: "proxy:1"})); r.writeBody(&sent) != nil {
			return
		}
		rest := bufio.NewReader(strings.NewReader(sent.String()))
		theirs, err := http.ReadRequest(rest)
		if err != nil {
			return
		}
		_, err = io.Copy(io.Discard, theirs.Body)
		if left, _ := io.ReadAll(rest); err != nil || len(left) > 0 || theirs.URL.Hostname() != r.to.Host {
			t.Errorf("judged %s, sent %q: %v", r.to, sent.String(), err)
		}
	})
}

func TestUpstream(t *testing.T) {
	up, err := NewUpstream([]string{"HTTP_PROXY=plain:3128", "https_proxy=http://u:p@127.0.0.1:8080", "no_proxy=.corp.test, 10.0.0.0/8,b.test:81"})
	if err != nil {
		t.Fatal(err)
	}
	for line, want := range map[string]string{
		"GET http://a.test": "plain:3128", "CONNECT a.test:443": "127.0.0.1:8080", "GET http://x.corp.test": "", "GET http://xcorp.test": "plain:3128",
		"GET http://10.1.2.3": "", "GET http://b.test:81": "", "GET http://b.test": "plain:3128", "GET http://app.localhost": "", "CONNECT [::1]:1": "",
	} {
		r, _ := parse(line + " HTTP/1.1\r\n\r\n")
		if via := up.choose(r.to, r.Method == http.MethodConnect); (via == nil) != (want == "") || via != nil && via.Host != want {
			t.Errorf("%s: %v, want %q", line, via, want)
		}
	}
	if !up.Is("", netip.IPv6Loopback(), 8080) || !up.Is("plain", netip.Addr{}, 3128) || up.Is("a.test", netip.MustParseAddr("192.0.2.1"), 8080) {
		t.Error("Is goes by port, and then by name or address")
	}
	if _, err := NewUpstream([]string{"all_proxy=socks5://u:hunter2@host"}); err == nil || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("a SOCKS proxy: %v", err)
	}
}
