package proxy

import (
	"context"
	"crypto/tls"
	"io"
	"log"
	"maps"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/textproto"
	"net/url"
	"strings"
	"sync/atomic"
)

// serveHTTP2 carries the streams of an opened connection, on one to the server.
func (c *conn) serveHTTP2() {
	var first atomic.Pointer[stream]
	first.Store(c.server)
	transport := &http.Transport{
		ForceAttemptHTTP2: true, DisableCompression: true, MaxConnsPerHost: 1,
		HTTP2: &http.HTTP2Config{StrictMaxConcurrentRequests: true},
		DialTLSContext: func(context.Context, string, string) (_ net.Conn, err error) {
			s := first.Swap(nil)
			if s == nil {
				if s, err = c.dial("h2"); err != nil {
					return nil, err
				}
			}
			return s.Conn, nil
		},
	}
	l := &single{ctx: c.ctx, conn: c.client.Conn.(*tls.Conn)}
	server := http.Server{
		Handler:  http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { c.stream(transport, w, r) }),
		ErrorLog: log.New(io.Discard, "", 0), DisableGeneralOptionsHandler: true,
		ConnState: func(_ net.Conn, state http.ConnState) {
			if c.setIdle(state != http.StateActive); state == http.StateClosed {
				c.cancel()
			}
		},
	}
	_ = server.Serve(l)
}

// single is a listener that has one connection, and lasts as long as that.
type single struct {
	ctx      context.Context
	conn     *tls.Conn
	accepted bool
}

func (l *single) Addr() net.Addr { return l.conn.LocalAddr() }
func (l *single) Close() error   { return nil }

func (l *single) Accept() (net.Conn, error) {
	if !l.accepted {
		l.accepted = true
		return l.conn, nil
	}
	<-l.ctx.Done()
	return nil, net.ErrClosed
}

func (c *conn) stream(transport *http.Transport, w http.ResponseWriter, r *http.Request) {
	judged := &Request{Method: r.Method, Host: r.Host, Target: r.RequestURI, Header: r.Header, Body: r.Body}
	if r.Method == http.MethodConnect {
		http.Error(w, "agentsh: this connection is to "+c.route.to.String(), http.StatusMisdirectedRequest)
		return
	}
	if err := c.inspect(judged); err != nil {
		http.Error(w, strings.TrimSpace(err.Error()), http.StatusForbidden)
		return
	}
	masks, flush := judged.Masks, http.NewResponseController(w).Flush
	send := func(status int, h http.Header) {
		// A key without a value keeps net/http from adding its own.
		w.Header()["Date"], w.Header()["Content-Type"] = nil, nil
		maps.Copy(w.Header(), masks.header(h))
		w.WriteHeader(status)
	}
	out := outgoing(r, c.route.to, judged.Body).WithContext(httptrace.WithClientTrace(r.Context(), &httptrace.ClientTrace{
		Got1xxResponse: func(status int, h textproto.MIMEHeader) error {
			send(status, http.Header(h))
			clear(w.Header())
			return nil
		},
	}))
	answer, err := transport.RoundTrip(out)
	if err != nil {
		panic(http.ErrAbortHandler)
	}
	defer answer.Body.Close()
	body := io.Reader(answer.Body)
	if r.Method != http.MethodHead && answer.ContentLength != 0 && answer.StatusCode != http.StatusNotModified {
		if body, _, err = masks.body(answer.Header, body); err != nil {
			http.Error(w, strings.TrimSpace(c.unreachable(err).Error()), http.StatusBadGateway)
			return
		}
	}
	// A client of a stream waits for the head. A short answer goes out in one piece.
	if send(answer.StatusCode, answer.Header); answer.ContentLength < 0 {
		_ = flush()
	}
	if pour(flushing{w, flush}, body) != nil {
		panic(http.ErrAbortHandler)
	}
	for name, values := range masks.header(answer.Trailer) {
		w.Header()[http.TrailerPrefix+name] = values
	}
}

// outgoing is r for the server, with its target as it was spelled.
func outgoing(r *http.Request, to Destination, body io.Reader) *http.Request {
	u := new(*r.URL)
	if path, _, _ := strings.Cut(r.RequestURI, "?"); !strings.HasPrefix(path, "//") {
		u = &url.URL{Opaque: path, RawQuery: u.RawQuery, ForceQuery: u.ForceQuery}
	}
	u.Scheme, u.Host = "https", to.String()
	out := &http.Request{Method: r.Method, URL: u, Host: r.Host, Header: r.Header, ContentLength: r.ContentLength, Trailer: r.Trailer}
	if r.ContentLength != 0 {
		out.Body = struct {
			io.Reader
			io.Closer
		}{body, r.Body}
	}
	if _, has := r.Header["User-Agent"]; !has {
		r.Header["User-Agent"] = nil
	}
	return out
}
