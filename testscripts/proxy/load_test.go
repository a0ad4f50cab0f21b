package proxy

import (
	"fmt"
	"io"
	"net"
	"strings"
	"testing"
	"time"

	"agentsh/testscripts/internal/harness"
)

const streams = 1000

var loaded = harness.Options{Isolated: true, Slow: true, Timeout: 5 * time.Minute}

// crowd opens the streams, half of them tunnels. Each dial has made file calls under the load of those before it.
// The server's connections arrive once their requests have.
func crowd(s *session) (clients []*net.TCPConn, arrivals chan net.Conn) {
	l, host := listen()
	arrivals = make(chan net.Conn, 2*streams)
	go func() {
		for {
			c := timed(must(l.Accept()))
			go func() {
				if expect(c, "GET / HTTP/1.0\r\n\r\n") == nil {
					arrivals <- c
				}
			}()
		}
	}()
	for i := range streams {
		c := s.dial()
		if clients = append(clients, c); i%2 == 0 {
			fmt.Fprintf(c, "CONNECT %s HTTP/1.1\r\n\r\nGET / HTTP/1.0\r\n\r\n", host)
		} else {
			fmt.Fprintf(c, "GET http://%s/ HTTP/1.0\r\n\r\n", host)
		}
	}
	return clients, arrivals
}

func answer(c net.Conn) {
	fmt.Fprint(c, "HTTP/1.0 200 OK\r\n\r\nwhole")
	c.Close()
}

func expectAnswers(t *testing.T, clients []*net.TCPConn) {
	for i, c := range clients {
		if got, err := io.ReadAll(c); err != nil || !strings.HasSuffix(string(got), "whole") {
			t.Fatalf("stream %d: %q, %v", i, got, err)
		}
		c.Close()
	}
}

func TestAThousandStreamsAtOnce(t *testing.T) {
	harness.Run(t, loaded, func(t *testing.T, b *harness.Box) {
		b.Policy(allowLocal)
		s := start(t, "ulimit -Sn 1024; ulimit -Hn 4096")
		clients, arrivals := crowd(s)
		var held []net.Conn
		for range streams {
			held = append(held, <-arrivals)
		}
		s.dial().Close()
		for _, c := range held {
			answer(c)
		}
		expectAnswers(t, clients)
	})
}

func TestUnderAHardLimitTheExcessWaits(t *testing.T) {
	harness.Run(t, loaded, func(t *testing.T, b *harness.Box) {
		b.Policy(allowLocal)
		clients, arrivals := crowd(start(t, "ulimit -n 1024"))
		if len(arrivals) > 1024/2 {
			t.Errorf("%d streams are open", len(arrivals))
		}
		go func() {
			for c := range arrivals {
				answer(c)
			}
		}()
		expectAnswers(t, clients)
	})
}

// The first server never answers and never closes, and then clients sit on their connections without a word.
func TestAbandonedAndIdleConnectionsMakeRoom(t *testing.T) {
	harness.Run(t, loaded, func(t *testing.T, b *harness.Box) {
		b.Policy(allowLocal)
		s := start(t, "ulimit -n 1024")
		clients, arrivals := crowd(s)
		for _, c := range clients {
			c.Close()
		}
		for range 300 {
			defer s.dial().Close()
		}
		_, host := listen()
		s.tunnel(host).Close()
		if len(arrivals) == 0 {
			t.Error("no request was abandoned at the server")
		}
	})
}

// The outsider has the port of a connection of the session's, on another address.
func TestAPortIsNoIdentity(t *testing.T) {
	harness.Run(t, harness.Options{Isolated: true, Engines: true}, func(t *testing.T, b *harness.Box) {
		b.Policy(allowLocal)
		own := start(t, "").dial()
		dialer := net.Dialer{LocalAddr: &net.TCPAddr{IP: net.IPv4(127, 0, 0, 2), Port: own.LocalAddr().(*net.TCPAddr).Port}}
		outsider := timed(must(dialer.Dial("tcp", own.RemoteAddr().String())))
		_, host := listen()
		for c, want := range map[net.Conn]string{outsider: "HTTP/1.1 403", own: "HTTP/1.1 200"} {
			fmt.Fprintf(c, "CONNECT %s HTTP/1.1\r\n\r\n", host)
			if err := expect(c, want); err != nil {
				t.Error(err)
			}
		}
	})
}
