package proxy

import (
	"bufio"
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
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
	if len(words) != 3 {
		return nil, errMalformed
	}
	r := &request{method: words[0], version: words[2], tunnel: words[0] == "CONNECT"}
	if r.tunnel {
		words[1] = "http://" + words[1]
	}
	target, err := url.Parse(words[1])
	if err != nil || target.Scheme != "http" {
		return nil, errMalformed
	}
	port, err := strconv.ParseUint(cmp.Or(target.Port(), "80"), 10, 16)
	r.host, r.port, r.path = strings.TrimSuffix(strings.ToLower(target.Hostname()), "."), uint16(port), target.RequestURI()
	if err != nil || !validHost(r.host) {
		return nil, errMalformed
	}
	return r, r.takeHeaders(lines[1:])
}

// validHost refuses names that another resolver might read as an address, such as 0x7f.1.
func validHost(host string) bool {
	if _, err := netip.ParseAddr(host); err == nil {
		return true
	}
	last := host[strings.LastIndexByte(host, '.')+1:]
	return last != "" && (last[0] < '0' || last[0] > '9') && strings.Trim(host, "abcdefghijklmnopqrstuvwxyz0123456789.-_") == "" &&
		!strings.ContainsFunc(host, func(c rune) bool { return c > 'z' || c < '-' || c == '/' || c == ':' || c == '@' })
}

func (r *request) takeHeaders(lines []string) error {
	framed, upgrade := false, false
	for _, line := range lines {
		name, value, _ := strings.Cut(strings.ToLower(line), ":")
		if name == "" || strings.ContainsAny(name, " \t") {
			return errMalformed
		}
		switch value = strings.TrimSpace(value); name {
		case "host", "connection", "keep-alive", "proxy-connection", "proxy-authorization":
			continue
		case "upgrade":
			upgrade = true
		case "content-length", "transfer-encoding":
			length, err := strconv.ParseUint(value, 10, 62)
			if r.length = int64(length); name == "transfer-encoding" {
				r.length = -1
			}
			if framed || r.length < 0 && value != "chunked" || r.length >= 0 && err != nil {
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

// copyBody copies the request's body and nothing after it.
func (r *request) copyBody(to io.Writer, from *bufio.Reader) error {
	if r.length >= 0 {
		_, err := io.CopyN(to, from, r.length)
		return err
	}
	for {
		line, err := from.ReadSlice('\n')
		digits, _, _ := strings.Cut(strings.TrimSpace(string(line)), ";")
		size, errSize := strconv.ParseUint(digits, 16, 62)
		if err = errors.Join(err, errSize); err != nil {
			return err
		}
		fmt.Fprintf(to, "%x\r\n", size)
		if _, err := io.CopyN(to, from, int64(size)); err != nil {
			return err
		}
		if _, err = io.WriteString(to, "\r\n"); size == 0 || err != nil {
			return err
		}
		if _, err := from.ReadSlice('\n'); err != nil {
			return err
		}
	}
}

// copyResponseHead passes on a response's head, and reports whether it is a success. It tells the
// client not to use the connection again, which may be for another server.
func copyResponseHead(to io.Writer, from *bufio.Reader, tunnel bool) bool {
	for {
		lines, err := readHead(from)
		if err != nil || len(lines) == 0 {
			return false
		}
		_, status, _ := strings.Cut(lines[0], " ")
		interim, success := strings.HasPrefix(status, "1"), strings.HasPrefix(status, "2")
		if !interim && (!tunnel || !success) {
			lines = append(slices.DeleteFunc(lines, func(line string) bool {
				name, _, _ := strings.Cut(strings.ToLower(line), ":")
				return name == "connection" || name == "keep-alive" || name == "proxy-connection"
			}), "Connection: close")
		}
		_, _ = io.WriteString(to, strings.Join(lines, "\r\n")+"\r\n\r\n")
		if !interim || strings.HasPrefix(status, "101") {
			return success
		}
	}
}
