// Package proxy tests the proxy on the wire, with sockets that a supervised process has connected.
package proxy

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"agentsh/testscripts/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

const allowLocal = "network_rules: [{domains: [localhost], decision: allow}, {name: rest, domains: '*', decision: deny}]\n"

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// session is agentsh around the program dialer.
type session struct {
	t    *testing.T
	link *net.UnixConn
}

// start runs prelude in the calling shell. The session must end well, and without a word.
func start(t *testing.T, prelude string) *session {
	pair := must(syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM|syscall.SOCK_CLOEXEC, 0))
	ours, theirs := os.NewFile(uintptr(pair[0]), ""), os.NewFile(uintptr(pair[1]), "")
	defer ours.Close()
	defer theirs.Close()
	var stderr strings.Builder
	cmd := exec.Command("bash", "-ec", prelude+"\nexec agentsh run -- dialer")
	cmd.ExtraFiles, cmd.Stderr = []*os.File{theirs}, &stderr
	must(0, cmd.Start())
	s := &session{t, must(net.FileConn(ours)).(*net.UnixConn)}
	t.Cleanup(func() {
		s.link.Close()
		if err := cmd.Wait(); err != nil || stderr.Len() > 0 {
			t.Errorf("the session: %v\n%s", err, &stderr)
		}
	})
	return s
}

// dial returns a connection to the proxy, made after three file calls have succeeded.
func (s *session) dial() *net.TCPConn {
	control := make([]byte, syscall.CmsgSpace(4))
	_, _ = s.link.Write([]byte{0})
	_, n, _, _, err := s.link.ReadMsgUnix(make([]byte, 1), control)
	if err != nil || n == 0 {
		s.t.Fatal("the dialer has ended: ", err)
	}
	file := os.NewFile(uintptr(must(syscall.ParseUnixRights(&must(syscall.ParseSocketControlMessage(control[:n]))[0]))[0]), "")
	defer file.Close()
	return timed(must(net.FileConn(file)))
}

func timed(c net.Conn) *net.TCPConn {
	_ = c.SetDeadline(time.Now().Add(90 * time.Second))
	return c.(*net.TCPConn)
}

func (s *session) tunnel(host string) *net.TCPConn {
	c := s.dial()
	fmt.Fprintf(c, "CONNECT %s HTTP/1.1\r\n\r\n", host)
	if r := must(http.ReadResponse(bufio.NewReader(oneByte{c}), &http.Request{Method: "HEAD"})); r.StatusCode != 200 {
		s.t.Fatal(r.Status)
	}
	return c
}

type oneByte struct{ io.Reader }

func (r oneByte) Read(p []byte) (int, error) { return r.Reader.Read(p[:1]) }

// listen returns a server's socket and its name.
func listen() (*net.TCPListener, string) {
	l := must(net.ListenTCP("tcp4", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)}))
	return l, fmt.Sprint("localhost:", l.Addr().(*net.TCPAddr).Port)
}
