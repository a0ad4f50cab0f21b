package main

import (
	"crypto/tls"
	"encoding/pem"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	downloadBytes = 256 << 20
	benchToken    = "ghp_benchbenchbenchbenchbenchbenchbench0"
)

// proxy times curl against a TLS server on loopback: by itself, and with a credential that agentsh puts in.
func (b *bench) proxy() error {
	server := tokenServer()
	defer server.Close()
	policy := fmt.Sprintf("credentials: [{name: bench, env: KEY, hosts: [%q]}]\n", server.Listener.Addr())
	root := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})
	if err := errors.Join(os.WriteFile(b.in("credential.yaml"), []byte(policy), 0o644), os.WriteFile(b.in("root.pem"), root, 0o644)); err != nil {
		return err
	}
	columns := []column{bash, b.withPolicy("credential", "opened")}
	fmt.Print("Through a host whose TLS is opened. Medians of curl's own times.\n\n| | direct | opened |\n|---|---|---|\n")
	for _, row := range []struct {
		title, path string
		show        func(seconds float64) string
	}{
		{"a download of 256 MiB", "/large", func(s float64) string { return fmt.Sprintf("%.0f MB/s", downloadBytes/s/1e6) }},
		{"a kept-alive request", "/small?[1-300]", func(s float64) string { return fmt.Sprintf("%.2f ms", s*1000) }},
	} {
		for _, version := range []string{"--http1.1", "--http2"} {
			script := fmt.Sprintf(`curl -fsS %s -u "me:$KEY" -o /dev/null -w '%%{time_total}\n' '%s%s'`, version, server.URL, row.path)
			times, err := b.interleave(len(columns), func(i int) (time.Duration, error) { return b.transfer(columns[i], script) })
			if err != nil {
				return err
			}
			fmt.Printf("| %s, `%s` | %s | %s |\n", row.title, version, row.show(median(times[0])), row.show(median(times[1])))
		}
	}
	return b.startUp()
}

func tokenServer() *httptest.Server {
	// Text, in which the search for the token meets its first letter often.
	block := []byte(strings.Repeat("a line of a package, going through the proxy on its way to curl\n", 4096))
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, password, _ := r.BasicAuth(); password != benchToken {
			w.WriteHeader(http.StatusUnauthorized)
		} else if r.URL.Path == "/large" {
			w.Header().Set("Content-Length", strconv.Itoa(downloadBytes))
			for range downloadBytes / len(block) {
				_, _ = w.Write(block)
			}
		} else {
			_, _ = w.Write(block[:1024])
		}
	}))
	server.EnableHTTP2, server.TLS = true, &tls.Config{NextProtos: []string{"h2", "http/1.1"}}
	server.StartTLS()
	return server
}

// transfer returns the median of the times that a script prints.
func (b *bench) transfer(c column, script string) (time.Duration, error) {
	cmd := b.command(slices.Concat(c.shell, []string{"-c", script})...)
	cmd.Env = append(cmd.Env, "KEY="+benchToken, "CURL_CA_BUNDLE="+b.in("root.pem"))
	out, err := cmd.CombinedOutput()
	var times []float64
	for word := range strings.FieldsSeq(string(out)) {
		seconds, malformed := strconv.ParseFloat(word, 64)
		if times = append(times, seconds); err == nil {
			err = malformed
		}
	}
	if err != nil || times == nil {
		return 0, fmt.Errorf("%q under %s: %w\n%.1000s", script, c.title, err, out)
	}
	return time.Duration(median(times) * float64(time.Second)), nil
}

// startUp shows what the proxy's code costs a shell that does not use it, and what a credential adds.
func (b *bench) startUp() error {
	opened := b.withPolicy("credential", "with a credential")
	opened.shell = append([]string{"env", "KEY=" + benchToken}, opened.shell...)
	// env is in front of each, so that it cancels out.
	columns := []column{{title: "without credentials", shell: []string{"env", b.agentsh}}, opened}
	if b.before != "" {
		columns = append(columns, column{title: "the earlier binary", shell: []string{"env", b.before}})
	}
	own := *b
	own.rounds *= 10
	times, err := own.interleave(len(columns), func(i int) (time.Duration, error) {
		took, _, err := b.once(nothing, columns[i])
		return took, err
	})
	if err != nil {
		return err
	}
	fmt.Print("\n| `-c true` | median |\n|---|---|\n")
	for i, c := range columns {
		fmt.Printf("| %s | %.2f ms |\n", c.title, median(times[i])*1000)
	}
	return nil
}
