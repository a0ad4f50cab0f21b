package main

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/cgi"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"time"

	"golang.org/x/net/websocket"

	"agentsh/testscripts/internal/must"
)

// forge answers 401 unless a request has the token in the file LOG.token, and logs "real" or "without", then the request.
//
//	/echo         the request, in the body and in a header, a byte at a time; compressed if the client takes gzip
//	/brotli       an answer with an encoding that nobody asked for
//	/sum          the SHA-256 of the body
//	/stream       a line, and another once the file "go" exists
//	/cut          half of an answer
//	/redirect?URL
//	/socket       a WebSocket that answers each message with it and the Authorization header
//	/graphql      the file graphql/NAME for an operation's name
//	*.git/...     git http-backend
//
// Any other GET is for a file in the current directory, and any other method is accepted.
type forge struct {
	seen  *log.Logger
	token string
}

func newForge(seen *log.Logger) forge {
	return forge{seen, strings.TrimSpace(string(must.Get(os.ReadFile(os.Args[1] + ".token"))))}
}

func (f forge) answer(w http.ResponseWriter, r *http.Request) {
	_, password, _ := r.BasicAuth()
	if password != f.token && !strings.HasSuffix(r.Header.Get("Authorization"), f.token) && r.Header.Get("X-Key") != f.token {
		f.seen.Println("without", r.Proto, r.Method, r.Host, r.RequestURI)
		w.Header().Set("WWW-Authenticate", `Basic realm="forge"`)
		http.Error(w, `{"message": "Bad credentials"}`, http.StatusUnauthorized)
		return
	}
	f.seen.Println("real", r.Proto, r.Method, r.Host, r.RequestURI)
	flush := func() { _ = http.NewResponseController(w).Flush() }
	switch path := r.URL.Path; {
	case path == "/echo":
		f.echo(w, r, flush)
	case path == "/brotli":
		w.Header().Set("Content-Encoding", "br")
		fmt.Fprint(w, f.token)
	case path == "/sum":
		sum := sha256.New()
		_, _ = io.Copy(sum, r.Body)
		fmt.Fprintf(w, "%x  -\n", sum.Sum(nil))
	case path == "/stream":
		fmt.Fprintln(w, "first")
		for flush(); !exists("go") && r.Context().Err() == nil; {
			time.Sleep(20 * time.Millisecond)
		}
		fmt.Fprintln(w, "second")
	case path == "/cut":
		fmt.Fprintln(w, "half")
		flush()
		panic(http.ErrAbortHandler)
	case path == "/redirect":
		http.Redirect(w, r, r.URL.RawQuery, http.StatusTemporaryRedirect)
	case path == "/socket":
		websocket.Server{Handler: func(c *websocket.Conn) {
			for text := ""; websocket.Message.Receive(c, &text) == nil; {
				_ = websocket.Message.Send(c, r.Header.Get("Authorization")+" "+text)
			}
		}}.ServeHTTP(w, r)
	case path == "/graphql":
		f.graphql(w, r)
	case strings.Contains(path, ".git/"):
		// CGI takes no chunks.
		body := must.Get(io.ReadAll(r.Body))
		r.Body, r.ContentLength, r.TransferEncoding = io.NopCloser(bytes.NewReader(body)), int64(len(body)), nil
		env := []string{"GIT_PROJECT_ROOT=" + must.Get(os.Getwd()), "GIT_HTTP_EXPORT_ALL=1", "REMOTE_USER=forge"}
		(&cgi.Handler{Path: must.Get(exec.LookPath("git")), Args: []string{"http-backend"}, Env: env}).ServeHTTP(w, r)
	case r.Method == http.MethodGet:
		http.FileServer(http.Dir(".")).ServeHTTP(w, r)
	default:
		fmt.Fprintln(w, `{"ok": true}`)
	}
}

func exists(name string) bool {
	_, err := os.Stat(name)
	return err == nil
}

func (f forge) echo(w http.ResponseWriter, r *http.Request, flush func()) {
	var text bytes.Buffer
	fmt.Fprintln(&text, "target", r.RequestURI)
	_ = r.Header.Write(&text)
	fmt.Fprintf(&text, "body %s\n", must.Get(io.ReadAll(r.Body)))
	f.seen.Printf("the token is there %d times", strings.Count(text.String(), f.token))
	w.Header().Set("Echo", r.Header.Get("Authorization"))
	w.Header().Set("Trailer", "Again")
	defer w.Header().Set("Again", f.token)
	if strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		w.Header().Set("Content-Encoding", "gzip")
		packer := gzip.NewWriter(w)
		_, _ = text.WriteTo(packer)
		packer.Close()
		return
	}
	for _, c := range text.Bytes() {
		_, _ = w.Write([]byte{c})
		flush()
	}
}

func (f forge) graphql(w http.ResponseWriter, r *http.Request) {
	var request struct{ Query string }
	_ = json.NewDecoder(r.Body).Decode(&request)
	name := "unnamed"
	if found := regexp.MustCompile(`(?:query|mutation) (\w+)`).FindStringSubmatch(request.Query); found != nil {
		name = found[1]
	}
	f.seen.Println("graphql", name)
	answer, err := os.ReadFile("graphql/" + name)
	if err != nil {
		answer = []byte("{}")
	}
	w.Header().Set("Content-Type", "application/json")
	fmt.Fprintf(w, `{"data": %s}`, answer)
}
