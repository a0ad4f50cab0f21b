package dns

import (
	"context"
	"errors"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"time"

	"golang.org/x/net/dns/dnsmessage"
)

const (
	patience = 5 * time.Second
	// remembered is long enough for the connection that follows a question.
	remembered = 10 * time.Second
)

// Resolver asks the machine's own name servers. The zero value is ready.
type Resolver struct {
	mu    sync.Mutex
	found map[string]finding
}

type finding struct {
	addrs []netip.Addr
	at    time.Time
}

// LookUp returns the addresses of exactly that name, or else the answer that says why there are none.
func (r *Resolver) LookUp(name string, limit time.Duration) ([]netip.Addr, Answer) {
	r.mu.Lock()
	known := r.found[name]
	r.mu.Unlock()
	if time.Since(known.at) < remembered {
		return known.addrs, Answer{}
	}
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	addrs, err := net.DefaultResolver.LookupNetIP(ctx, "ip", name+".")
	if failed, ok := errors.AsType[*net.DNSError](err); ok && failed.IsNotFound {
		return nil, NoSuchName
	} else if err != nil {
		return nil, Failure
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.found == nil || len(r.found) >= 1024 {
		r.found = map[string]finding{}
	}
	r.found[name] = finding{addrs, time.Now()}
	return addrs, Answer{}
}

// Forward puts a question to each of those servers until one has an answer.
func Forward(q Question) Answer {
	name, err := dnsmessage.NewName(q.Name + ".")
	if err != nil {
		return NoSuchName
	}
	query := dnsmessage.Message{
		Header:    dnsmessage.Header{ID: uint16(rand.Uint32()), RecursionDesired: true},
		Questions: []dnsmessage.Question{{Name: name, Type: q.Type, Class: dnsmessage.ClassINET}},
	}
	for _, server := range resolvConf.get().servers {
		m, err := exchange("udp", server, &query)
		if err == nil && m.Truncated {
			m, err = exchange("tcp", server, &query)
		}
		if err == nil && (m.RCode == dnsmessage.RCodeSuccess || m.RCode == NoSuchName.code) {
			return Answer{m.RCode, m.Answers}
		}
	}
	return Failure
}

func exchange(network string, server netip.AddrPort, query *dnsmessage.Message) (m dnsmessage.Message, err error) {
	packed, err := query.Pack()
	if err != nil {
		return m, err
	}
	// The asker gives up after five seconds, and the next server is to have its turn before that.
	const limit = 2 * time.Second
	conn, err := net.DialTimeout(network, server.String(), limit)
	if err != nil {
		return m, err
	}
	defer conn.Close()
	_ = conn.SetDeadline(time.Now().Add(limit))
	response := make([]byte, 4096)
	if network == "tcp" {
		if err = writeFramed(conn, packed); err == nil {
			response, err = readFramed(conn)
		}
	} else if _, err = conn.Write(packed); err == nil {
		var n int
		n, err = conn.Read(response)
		response = response[:n]
	}
	if err != nil {
		return m, err
	}
	// A truncated message may end within a record.
	if err = m.Unpack(response); m.Truncated && network == "udp" {
		return m, nil
	}
	if err == nil && (m.ID != query.ID || !m.Response) {
		err = errors.New("the answer is to another question")
	}
	return m, err
}
