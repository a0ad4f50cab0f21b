package proxy

import (
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"syscall"
	"testing"

	"agentsh/testscripts/internal/harness"
)

// A conversation is lines in turn. The client sends those with >, where @ stands before a target, and the server those with <.
// The words end and reset close that side.
var conversations = map[string][]string{
	"targets": {
		">GET @/a%2fb|c HTTP/1.1\nHost: h\n\n", ok, ">GET @/100% HTTP/1.1\nHost: h\n\n", ok, ">GET @//a/../b/./?q=%zz;x&&=+ HTTP/1.1\nHost: h\n\n", ok,
		">GET @/é\"<>{}^`\\? HTTP/1.1\nHost: h\n\n", ok, ">PROPFIND @/x#y HTTP/1.1\nHost: h\n\n", ok,
	},
	"headers": {
		">GET @/ HTTP/1.1\nzeta: 1\nHOST: other\nX-a: 1\nCookie: a\nx-A: 2\nPragma: no-cache\nEmpty: \nConnection: keep-alive, X-a\nTE: trailers\nX-Forwarded-For: me\n\n",
		"<HTTP/1.1 299 Fine by me\nset-cookie: a\nZ: 1\nSet-Cookie: b\nKeep-Alive: timeout=5\ncontent-length: 0\n\n",
	},
	"length":          {">PUT @/ HTTP/1.1\nHost: h\nContent-Length: 300000\n\n" + strings.Repeat("x", 300000), ok, get, ok},
	"chunks":          {">POST @/ HTTP/1.1\nHost: h\nTransfer-Encoding: chunked\nTrailer: Sum\n\n2\nab\n", "<" + chunked + "1\nx\n", ">1\nc\n0\nSum: 1\n\n", "<0\nStatus: 0\n\n", get, ok},
	"continue":        {expecting, "<HTTP/1.1 100 Continue\n\n", ">ab", "<HTTP/1.1 103 Early Hints\nLink: </a>\n\n", ok, get, ok},
	"refused early":   {expecting, "<HTTP/1.1 413 No\nConnection: close\nContent-Length: 0\n\n", "<end"},
	"no body":         {">HEAD @/ HTTP/1.1\nHost: h\n\n", "<HTTP/1.1 200 OK\nContent-Length: 9\n\n", get, "<HTTP/1.1 304 Same\nTransfer-Encoding: chunked\n\n", get, ok},
	"encoded":         {get, "<HTTP/1.1 200 OK\nContent-Encoding: gzip\nContent-Length: 2\n\nab"},
	"old":             {">GET @/ HTTP/1.0\n\n", "<HTTP/1.0 200 OK\n\nall of it", "<end"},
	"upgrade":         {">GET @/ HTTP/1.1\nHost: h\nConnection: Upgrade\nUpgrade: websocket\n\n", "<HTTP/1.1 101 Go\nUpgrade: websocket\n\nfirst", ">ping", "<pong", ">end", "<last", "<end"},
	"half closed":     {get, ">end", ok, "<end"},
	"no answer":       {get, "<end"},
	"reset at once":   {get, "<reset"},
	"reset, no size":  {get, "<HTTP/1.1 200 OK\n\nhalf", "<reset"},
	"reset in length": {get, "<HTTP/1.1 200 OK\nContent-Length: 9\n\nhalf", "<reset"},
	"reset in chunks": {get, "<" + chunked + "1\nx\n", "<reset"},
	"client resets":   {">PUT @/ HTTP/1.1\nHost: h\nContent-Length: 9\n\nhalf", ">reset"},
	"client ends":     {">PUT @/ HTTP/1.1\nHost: h\nContent-Length: 9\n\nhalf", ">end"},
	"client gives up": {get, ">reset"},
}

const (
	get       = ">GET @/ HTTP/1.1\nHost: h\n\n"
	expecting = ">PUT @/ HTTP/1.1\nHost: h\nExpect: 100-continue\nContent-Length: 2\n\n"
	ok        = "<HTTP/1.1 200 OK\nContent-Length: 2\n\nok"
	chunked   = "HTTP/1.1 200 OK\nTransfer-Encoding: chunked\n\n"
)

// Each side must see the same bytes and the same end, on one connection, whichever way they took.
func TestDirectAndProxiedAreAlike(t *testing.T) {
	harness.Run(t, harness.Options{Isolated: true, Engines: true}, func(t *testing.T, b *harness.Box) {
		b.Policy(allowLocal)
		s := start(t, "")
		for name, lines := range conversations {
			for _, way := range []string{"direct", "proxied", "tunnelled"} {
				l, host := listen()
				var client *net.TCPConn
				prefix := ""
				switch way {
				case "direct":
					client = timed(must(net.Dial("tcp", l.Addr().String())))
				case "proxied":
					client, prefix = s.dial(), "http://"+host
				default:
					client = s.tunnel(host)
				}
				if err := converse(client, l, prefix, lines); err != nil {
					t.Errorf("%s, %s: %.300v", name, way, err)
				}
			}
		}
	})
}

func converse(client *net.TCPConn, l *net.TCPListener, prefix string, lines []string) error {
	defer l.Close()
	defer client.Close()
	server := func() *net.TCPConn { return nil }
	for i, line := range lines {
		text := strings.ReplaceAll(line[1:], "\n", "\r\n")
		from := client
		if line[0] == '<' {
			from = server()
		}
		switch text {
		case "end":
			_ = from.CloseWrite()
		case "reset":
			_ = from.SetLinger(0)
			from.Close()
		default:
			go func() { _, _ = io.WriteString(from, strings.Replace(text, "@", prefix, 1)) }()
		}
		if i == 0 {
			accepted := timed(must(l.Accept()))
			defer accepted.Close()
			server = func() *net.TCPConn { return accepted }
		}
		to := client
		if from == client {
			to = server()
		}
		if err := expect(to, strings.Replace(text, "@", "", 1)); err != nil {
			return fmt.Errorf("line %d: %w", i, err)
		}
	}
	return nil
}

func expect(c io.Reader, want string) error {
	got := make([]byte, len(want))
	n, err := io.ReadFull(c, got)
	if want == "end" && errors.Is(err, io.EOF) || want == "reset" && n == 0 && errors.Is(err, syscall.ECONNRESET) || string(got) == want {
		return nil
	}
	return fmt.Errorf("got %q (%w), want %q", got[:n], err, want)
}

// A server may close a connection that the client still counts on, and the next request may be for another server.
func TestAKeptConnectionFindsItsServer(t *testing.T) {
	harness.Run(t, harness.Options{Isolated: true}, func(t *testing.T, b *harness.Box) {
		b.Policy(allowLocal)
		client := start(t, "").dial()
		first, one := listen()
		second, two := listen()
		for _, to := range []struct {
			l    net.Listener
			host string
		}{{first, one}, {first, one}, {second, two}} {
			fmt.Fprintf(client, "GET http://%s/ HTTP/1.1\r\nProxy-Connection: keep-alive\r\nProxy-Authorization: x\r\n\r\n", to.host)
			server := timed(must(to.l.Accept()))
			must(0, expect(server, "GET / HTTP/1.1\r\n\r\n"))
			fmt.Fprint(server, "HTTP/1.1 204 OK\r\n\r\n")
			server.Close()
			must(0, expect(client, "HTTP/1.1 204 OK\r\n\r\n"))
		}
	})
}
