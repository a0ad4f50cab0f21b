// Command byname VERB NAME... uses Go's own resolver, and no proxy. It prints each outcome, and exits 1 if any is an error.
//
//	get   HOST:PORT/PATH   fetches it
//	send  HOST:PORT        sends a datagram
//	ip, txt, ptr           look it up
//
// With ASK=tcp:ADDRESS or ASK=udp:ADDRESS its questions go there.
package main

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
)

func main() {
	net.DefaultResolver.PreferGo = true
	if network, server, found := strings.Cut(os.Getenv("ASK"), ":"); found {
		net.DefaultResolver.Dial = func(context.Context, string, string) (net.Conn, error) { return net.Dial(network, server) }
	}
	status := 0
	for _, name := range os.Args[2:] {
		words, err := do(os.Args[1], name)
		if err != nil {
			words, status = []string{"error:", err.Error()}, 1
		}
		fmt.Println(strings.Join(words, " "))
	}
	os.Exit(status)
}

func do(verb, name string) ([]string, error) {
	switch verb {
	case "ip":
		return net.LookupHost(name)
	case "txt":
		return net.LookupTXT(name)
	case "ptr":
		return net.LookupAddr(name)
	case "send":
		conn, err := net.Dial("udp", name)
		if err == nil {
			_, err = conn.Write([]byte("by name"))
		}
		return []string{"sent"}, err
	}
	r, err := (&http.Client{Transport: &http.Transport{}}).Get("http://" + name)
	if err != nil {
		return nil, err
	}
	defer r.Body.Close()
	body, err := io.ReadAll(r.Body)
	return strings.Fields(string(body)), err
}
