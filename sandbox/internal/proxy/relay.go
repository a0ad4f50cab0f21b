package proxy

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"strings"
	"time"
)

// relay carries one request or tunnel. Whatever else the client sends on it reaches only the same server.
func relay(r *request, client *net.TCPConn, from *bufio.Reader, server net.Conn) {
	if r.tunnel && r.via == nil {
		_, _ = io.WriteString(client, "HTTP/1.1 200 Connection established\r\n\r\n")
	} else {
		_, _ = io.WriteString(server, r.head())
	}
	// Another proxy would take further requests, for any server. So it gets none: only the body,
	// or the tunnel once it has agreed to one.
	agreed, done := make(chan bool, 1), make(chan struct{})
	go func() {
		defer close(done)
		if r.via != nil && !r.tunnel {
			_ = r.copyBody(server, from)
		} else if r.via == nil || <-agreed {
			_, _ = io.Copy(server, from)
			_ = server.(*net.TCPConn).CloseWrite()
		}
	}()
	answer := bufio.NewReader(server)
	ok := r.tunnel && r.via == nil || copyResponseHead(client, answer, r.tunnel)
	agreed <- ok
	if ok || !r.tunnel {
		_, _ = io.Copy(client, answer)
	}
	_ = client.CloseWrite()
	if !r.tunnel {
		_ = client.SetReadDeadline(time.Now().Add(time.Second))
	}
	<-done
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
