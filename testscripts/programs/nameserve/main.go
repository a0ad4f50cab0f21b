// Command nameserve LOG ADDRESS NAME=IP[,IP]... is a name server on UDP. It appends to LOG a line "ready", and then each
// question. A name that it knows has a TXT record too, and one that starts with "long" has more than a datagram holds.
package main

import (
	"log"
	"net"
	"net/netip"
	"os"
	"strings"

	"golang.org/x/net/dns/dnsmessage"

	"agentsh/testscripts/internal/must"
)

func main() {
	seen := log.New(must.Get(os.OpenFile(os.Args[1], os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)), "", 0)
	conn, zone := must.Get(net.ListenPacket("udp", os.Args[2])), map[string][]string{}
	for _, arg := range os.Args[3:] {
		name, addrs, _ := strings.Cut(arg, "=")
		zone[name+"."] = strings.Split(addrs, ",")
	}
	// Whoever comes over TCP is only noted.
	go func(l net.Listener) {
		for {
			must.Get(l.Accept()).Close()
			seen.Print("stream")
		}
	}(must.Get(net.Listen("tcp", os.Args[2])))
	seen.Print("ready")
	for buf := make([]byte, 4096); ; {
		n, from, err := conn.ReadFrom(buf)
		var m dnsmessage.Message
		if err != nil || m.Unpack(buf[:n]) != nil || len(m.Questions) != 1 {
			seen.Printf("malformed %q", buf[:n])
			continue
		}
		q := m.Questions[0]
		seen.Print(q.Type, " ", q.Name)
		m.Response, m.RecursionAvailable, m.Additionals = true, true, nil
		addrs := zone[strings.ToLower(q.Name.String())]
		if addrs == nil {
			m.RCode = dnsmessage.RCodeNameError
		}
		for _, addr := range addrs {
			if body := record(q, netip.MustParseAddr(addr)); body != nil {
				m.Answers = append(m.Answers, dnsmessage.Resource{Header: dnsmessage.ResourceHeader{Name: q.Name, Class: q.Class}, Body: body})
			}
		}
		must.Get(conn.WriteTo(must.Get(m.Pack()), from))
	}
}

func record(q dnsmessage.Question, addr netip.Addr) dnsmessage.ResourceBody {
	switch filler := strings.Repeat("x", 250); {
	case q.Type == dnsmessage.TypeA && addr.Is4():
		return &dnsmessage.AResource{A: addr.As4()}
	case q.Type == dnsmessage.TypeAAAA && addr.Is6():
		return &dnsmessage.AAAAResource{AAAA: addr.As16()}
	case q.Type == dnsmessage.TypeTXT && strings.HasPrefix(q.Name.String(), "long"):
		return &dnsmessage.TXTResource{TXT: []string{filler, filler, filler, "end"}}
	case q.Type == dnsmessage.TypeTXT:
		return &dnsmessage.TXTResource{TXT: []string{"text"}}
	}
	return nil
}
