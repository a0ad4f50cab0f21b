// Command webserve LOG KIND:ADDRESS... serves until it is killed, and appends to LOG a line "ready" and
// then one for each connection, request and datagram. The kinds are:
//
//	http, https   the current directory; a POST is echoed. The certificate, for *.example.test, is written to LOG.pem
//	forge         https and HTTP/2, for the holder of a token (forge.go). It has the names of GitHub too
//	unix          http on a socket's path
//	proxy         answers any request itself, also inside a CONNECT
//	udp           only logs
package main

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"os"
	"strings"
	"time"

	"agentsh/testscripts/internal/must"
)

func main() {
	seen := log.New(must.Get(os.OpenFile(os.Args[1], os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)), "", 0)
	for _, arg := range os.Args[2:] {
		switch kind, address, _ := strings.Cut(arg, ":"); kind {
		case "udp":
			go receive(seen, must.Get(net.ListenPacket("udp", address)))
		case "unix":
			go serve(seen, must.Get(net.Listen("unix", address)), files)
		case "https":
			go serve(seen, must.Get(tls.Listen("tcp", address, certify(os.Args[1]+".pem"))), files)
		case "forge":
			go serve(seen, must.Get(tls.Listen("tcp", address, certify(os.Args[1]+".pem", "h2", "http/1.1"))), newForge(seen).answer)
		case "proxy":
			go serve(seen, must.Get(net.Listen("tcp", address)), proxy)
		default:
			go serve(seen, must.Get(net.Listen("tcp", address)), files)
		}
	}
	seen.Print("ready")
	time.Sleep(time.Hour)
}

func receive(seen *log.Logger, conn net.PacketConn) {
	for buf := make([]byte, 1<<16); ; {
		if n, _, err := conn.ReadFrom(buf); err == nil {
			seen.Printf("datagram %s %q", conn.LocalAddr(), buf[:n])
		}
	}
}

func serve(seen *log.Logger, l net.Listener, answer http.HandlerFunc) {
	server := http.Server{
		ErrorLog: log.New(io.Discard, "", 0),
		ConnState: func(conn net.Conn, state http.ConnState) {
			if state == http.StateNew {
				seen.Print("connection ", conn.LocalAddr())
			}
		},
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			seen.Print(strings.TrimSpace(strings.Join([]string{r.Method, r.Host, r.RequestURI, r.Header.Get("Proxy-Authorization")}, " ")))
			answer(w, r)
		}),
	}
	log.Fatal(server.Serve(l))
}

func files(w http.ResponseWriter, r *http.Request) {
	if r.Method == http.MethodPost {
		body, _ := io.ReadAll(r.Body)
		_, _ = w.Write(body)
		return
	}
	http.FileServer(http.Dir(".")).ServeHTTP(w, r)
}

func proxy(w http.ResponseWriter, r *http.Request) {
	if r.Method != http.MethodConnect {
		body, _ := io.ReadAll(r.Body)
		fmt.Fprintf(w, "proxied %s %s\n", r.Host, body)
		return
	}
	conn, from, err := http.NewResponseController(w).Hijack()
	if err != nil {
		return
	}
	defer conn.Close()
	fmt.Fprint(conn, "HTTP/1.1 200 OK\r\n\r\n")
	if _, err := http.ReadRequest(from.Reader); err == nil {
		fmt.Fprintf(conn, "HTTP/1.0 200 OK\r\n\r\ntunnelled %s\n", r.Host)
	}
}

func certify(file string, protocols ...string) *tls.Config {
	key := must.Get(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	c := &x509.Certificate{
		Subject: pkix.Name{CommonName: "webserve"}, DNSNames: []string{"*.example.test", "github.com", "api.github.com"}, IsCA: true, BasicConstraintsValid: true,
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
	}
	der := must.Get(x509.CreateCertificate(rand.Reader, c, c, key.Public(), key))
	must.Succeed(os.WriteFile(file, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), 0o644))
	return &tls.Config{NextProtos: protocols, Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}}}
}
