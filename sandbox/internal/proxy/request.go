package proxy

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// Destination is a server as a client names it. Host is in lower case, without a final dot.
type Destination struct {
	Host string
	Port uint16
}

func (d Destination) String() string { return net.JoinHostPort(d.Host, strconv.Itoa(int(d.Port))) }

// ParseDestination reads HOST or HOST:PORT. It refuses names that another resolver might read as an address, such as 0x7f.1.
func ParseDestination(authority, defaultPort string) (d Destination, ok bool) {
	u, err := url.Parse("//" + authority)
	if err != nil {
		return d, false
	}
	port, err := strconv.ParseUint(cmp.Or(u.Port(), defaultPort), 10, 16)
	if err != nil || strings.ContainsFunc(u.Host, func(c rune) bool { return c > '~' }) || strings.ContainsAny(authority, "/?#") {
		return d, false
	}
	d = Destination{strings.TrimSuffix(strings.ToLower(u.Hostname()), "."), uint16(port)}
	if addr, err := netip.ParseAddr(d.Host); err == nil {
		return d, addr.Zone() == ""
	}
	labels := strings.Split(d.Host, ".")
	last := labels[len(labels)-1]
	return d, strings.Trim(d.Host, "abcdefghijklmnopqrstuvwxyz0123456789.-_") == "" && !slices.Contains(labels, "") &&
		strings.Trim(last, "0123456789") != "" && !strings.HasPrefix(last, "0x")
}

// request is one of HTTP/1, as net/http read it and as it was spelled.
type request struct {
	*http.Request
	head head
	// target is the path and the query, untouched.
	target string
	// to and secure are what the first line names. to is zero if that is only a path.
	to     Destination
	secure bool
}

var (
	errNotForProxy = errors.New("this is a proxy: it takes CONNECT, or a request for an http:// or https:// address")
	errFraming     = errors.New("the request's length is ambiguous")
)

func readRequest(in *bufio.Reader) (*request, error) {
	h, raw, err := peekHead(in)
	if err != nil {
		return nil, err
	}
	words := strings.Split(h.line, " ")
	if len(words) != 3 || words[1] == "" || strings.ContainsFunc(h.line, func(c rune) bool { return c < ' ' || c == 0x7f }) {
		return nil, errHead
	}
	// net/http refuses targets that servers take, such as /100%. It is shown slashes instead.
	copy(raw[len(words[0])+1:], strings.Repeat("/", len(words[1])))
	r := &request{head: h, target: words[1]}
	switch r.Request, err = http.ReadRequest(in); {
	case err != nil || r.ProtoMajor != 1:
		return nil, errHead
	case h.header["Transfer-Encoding"] != nil && (r.TransferEncoding == nil || h.header["Content-Length"] != nil):
		return nil, errFraming
	}
	return r, r.splitTarget()
}

func (r *request) splitTarget() error {
	authority, port := r.target, ""
	switch scheme, rest, _ := strings.Cut(r.target, "://"); {
	case r.Method == http.MethodConnect:
		r.target = ""
	case r.target[0] == '/' || r.target == "*":
		return nil
	case strings.EqualFold(scheme, "http"), strings.EqualFold(scheme, "https"):
		r.secure = len(scheme) == len("https")
		end := strings.IndexAny(rest+"/", "/?#")
		authority, port, r.target = rest[:end], defaultPort(r.secure), "/"+strings.TrimPrefix(rest[end:], "/")
	default:
		return errNotForProxy
	}
	var ok bool
	if r.to, ok = ParseDestination(authority, port); !ok {
		return errNotForProxy
	}
	return nil
}

func defaultPort(secure bool) string {
	if secure {
		return "443"
	}
	return "80"
}

// outgoing is the head for the server. Another proxy, via, is told the destination that was judged.
func (r *request) outgoing(to Destination, via *url.URL) []byte {
	target := r.target
	if r.to != (Destination{}) {
		r.head.header.Del("Proxy-Connection")
		r.head.header.Del("Proxy-Authorization")
	}
	if via != nil {
		target = "http://" + strings.TrimSuffix(to.String(), ":80") + strings.TrimPrefix(target, "*")
		authorize(r.head.header, via)
	}
	r.head.line = r.Method + " " + target + " " + r.Proto
	return r.head.bytes()
}

func (r *request) writeBody(to io.Writer) error {
	if r.Body == http.NoBody {
		return nil
	}
	return writeBody(to, r.Body, r.TransferEncoding != nil, func() http.Header { return r.Trailer })
}

// refusal is an answer of our own.
type refusal struct {
	status int
	reason string
}

func (r *refusal) Error() string { return "agentsh: " + r.reason + "\n" }

func (r *refusal) write(to io.Writer) error {
	_, err := fmt.Fprintf(to, "HTTP/1.1 %d %s\r\nContent-Type: text/plain\r\nContent-Length: %d\r\nConnection: close\r\n\r\n%s",
		r.status, http.StatusText(r.status), len(r.Error()), r.Error())
	return err
}
