package proxy

import (
	"bufio"
	"cmp"
	"encoding/base64"
	"errors"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

type request struct {
	method, version string
	// host is in lower case, without a final dot. path is empty for a tunnel.
	host, path string
	port       uint16
	tunnel     bool
	headers    []string
	// length is -1 for a chunked body.
	length int64
	via    *url.URL
}

var errMalformed = errors.New("this is a proxy: it takes CONNECT, or a request for an http:// address")

// readHead reads lines up to an empty one.
func readHead(from *bufio.Reader) (lines []string, err error) {
	const maxHead = 256 << 10
	for size, line := 0, ""; size < maxHead; {
		part, err := from.ReadSlice('\n')
		if size, line = size+len(part), line+string(part); errors.Is(err, bufio.ErrBufferFull) {
			continue
		} else if err != nil {
			return nil, err
		}
		if line = strings.TrimRight(line, "\r\n"); line == "" {
			return lines, nil
		}
		if strings.ContainsAny(line, "\r\x00") {
			break
		}
		lines, line = append(lines, line), ""
	}
	return nil, errMalformed
}

func readRequest(from *bufio.Reader) (*request, error) {
	lines, err := readHead(from)
	if err != nil || len(lines) == 0 {
		return nil, errMalformed
	}
	words := strings.Split(lines[0], " ")
	if len(words) != 3 || !isToken(words[0]) || words[2] != "HTTP/1.1" && words[2] != "HTTP/1.0" {
		return nil, errMalformed
	}
	r := &request{method: words[0], version: words[2], tunnel: words[0] == "CONNECT"}
	if r.tunnel {
		words[1] = "http://" + words[1]
	}
	target, err := url.Parse(words[1])
	if err != nil || target.Scheme != "http" || r.tunnel && target.Port() == "" {
		return nil, errMalformed
	}
	port, err := strconv.ParseUint(cmp.Or(target.Port(), "80"), 10, 16)
	r.host, r.port, r.path = strings.TrimSuffix(strings.ToLower(target.Hostname()), "."), uint16(port), target.RequestURI()
	if err != nil || !validHost(r.host) {
		return nil, errMalformed
	}
	return r, r.takeHeaders(lines[1:])
}

const alphanumeric = "abcdefghijklmnopqrstuvwxyz0123456789"

func consistsOf(text, characters string) bool {
	return text != "" && strings.Trim(text, characters) == ""
}

// isToken leaves another proxy no second way to split a line.
func isToken(text string) bool {
	return consistsOf(strings.ToLower(text), alphanumeric+"!#$%&'*+-.^_`|~") && !hasWide(text)
}

// hasWide finds what is not ASCII, some of which has an ASCII letter as its lower case.
func hasWide(text string) bool {
	return strings.ContainsFunc(text, func(c rune) bool { return c > '~' })
}

// validHost refuses names that another resolver might read as an address, such as 0x7f.1.
func validHost(host string) bool {
	if addr, err := netip.ParseAddr(host); err == nil {
		return addr.Zone() == ""
	}
	labels := strings.Split(host, ".")
	last := labels[len(labels)-1]
	return consistsOf(host, alphanumeric+".-_") && !slices.Contains(labels, "") && !consistsOf(last, "0123456789") && !strings.HasPrefix(last, "0x")
}

func (r *request) takeHeaders(lines []string) error {
	framed, upgrade := false, false
	for _, line := range lines {
		name, value, found := strings.Cut(line, ":")
		if !found || !isToken(name) {
			return errMalformed
		}
		switch name, value = strings.ToLower(name), strings.ToLower(strings.Trim(value, " \t")); name {
		case "host", "connection", "keep-alive", "proxy-connection", "proxy-authorization":
			continue
		case "upgrade":
			upgrade = true
		case "content-length", "transfer-encoding":
			length, err := strconv.ParseUint(value, 10, 62)
			if r.length = int64(length); name == "transfer-encoding" {
				r.length = -1
			}
			if framed || hasWide(line) || r.length < 0 && (value != "chunked" || r.version != "HTTP/1.1") || r.length >= 0 && err != nil {
				return errMalformed
			}
			framed = true
		}
		r.headers = append(r.headers, line)
	}
	if upgrade {
		r.headers = append(r.headers, "Connection: Upgrade")
	} else {
		r.headers = append(r.headers, "Connection: close")
	}
	return nil
}

func (r *request) authority() string { return net.JoinHostPort(r.host, strconv.Itoa(int(r.port))) }

// head is the request as it goes out. Its Host is the one that was judged.
func (r *request) head() string {
	host, target, headers := strings.TrimSuffix(r.authority(), ":80"), r.path, r.headers
	if r.tunnel {
		host, target, headers = r.authority(), r.authority(), nil
	} else if r.via != nil {
		target = "http://" + host + r.path
	}
	if r.via != nil && r.via.User != nil {
		password, _ := r.via.User.Password()
		headers = append(headers, "Proxy-Authorization: Basic "+base64.StdEncoding.EncodeToString([]byte(r.via.User.Username()+":"+password)))
	}
	return strings.Join(append([]string{r.method + " " + target + " " + r.version, "Host: " + host}, headers...), "\r\n") + "\r\n\r\n"
}
