package dns

import (
	"net/netip"
	"slices"
	"strings"

	"golang.org/x/net/dns/dnsmessage"
)

// Question is all that is kept of a query, so nothing else in it can be passed on.
type Question struct {
	// Name is in lower case, without a final dot.
	Name string
	Type dnsmessage.Type
}

// WantsAddress reports whether an address would answer q.
func (q Question) WantsAddress() bool {
	return q.Type == dnsmessage.TypeA || q.Type == dnsmessage.TypeAAAA
}

// IsReverse reports whether q asks about an address.
func (q Question) IsReverse() bool {
	return strings.HasSuffix(q.Name, ".in-addr.arpa") || strings.HasSuffix(q.Name, ".ip6.arpa")
}

// Reversed returns the IPv4 address whose name q asks for, if any.
func (q Question) Reversed() (addr netip.Addr) {
	if digits, found := strings.CutSuffix(q.Name, ".in-addr.arpa"); found && q.Type == dnsmessage.TypePTR {
		labels := strings.Split(digits, ".")
		slices.Reverse(labels)
		addr, _ = netip.ParseAddr(strings.Join(labels, "."))
	}
	return addr
}

// An Answer's zero value says that the name has no record of that type.
type Answer struct {
	code dnsmessage.RCode
	// records without a name get the question's, as it was spelled.
	records []dnsmessage.Resource
}

// Records are not to be changed.
func (a Answer) Records() []dnsmessage.Resource { return a.records }

// NoSuchName is final, and Failure is not.
var (
	NoSuchName = Answer{code: dnsmessage.RCodeNameError}
	Failure    = Answer{code: dnsmessage.RCodeServerFailure}
)

// Addresses answers with those that are of the type asked for.
func (q Question) Addresses(addrs ...netip.Addr) (a Answer) {
	for _, addr := range addrs {
		switch {
		case q.Type == dnsmessage.TypeA && addr.Is4():
			a.records = append(a.records, dnsmessage.Resource{Body: &dnsmessage.AResource{A: addr.As4()}})
		case q.Type == dnsmessage.TypeAAAA && addr.Is6():
			a.records = append(a.records, dnsmessage.Resource{Body: &dnsmessage.AAAAResource{AAAA: addr.As16()}})
		}
	}
	return a
}

// Pointer answers a reverse question.
func Pointer(name string) Answer {
	rooted, err := dnsmessage.NewName(name + ".")
	if err != nil {
		return Failure
	}
	return Answer{records: []dnsmessage.Resource{{Body: &dnsmessage.PTRResource{PTR: rooted}}}}
}

// isName is false of what a host is never called, and of what would be judged as an address.
func isName(name string) bool {
	last := name[strings.LastIndexByte(name, '.')+1:]
	return strings.Trim(name, "abcdefghijklmnopqrstuvwxyz0123456789.-_") == "" && strings.Trim(last, "0123456789") != ""
}

// respond returns nil for what is no query.
func respond(query []byte, stream bool, handle Handler) []byte {
	var m dnsmessage.Message
	if m.Unpack(query) != nil || m.Response {
		return nil
	}
	r := dnsmessage.Message{Header: dnsmessage.Header{
		ID: m.ID, Response: true, OpCode: m.OpCode, RecursionDesired: m.RecursionDesired, RecursionAvailable: true,
		RCode: dnsmessage.RCodeNotImplemented,
	}}
	if len(m.Questions) == 1 {
		r.Questions = m.Questions
	}
	if len(m.Questions) == 1 && m.OpCode == 0 && m.Questions[0].Class == dnsmessage.ClassINET {
		asked, a := m.Questions[0], NoSuchName
		if name := strings.TrimSuffix(asked.Name.String(), "."); isASCII(name) && isName(strings.ToLower(name)) {
			a = handle(Question{strings.ToLower(name), asked.Type})
		}
		r.RCode, r.Answers = a.code, slices.Clone(a.records)
		for i := range r.Answers {
			if h := &r.Answers[i].Header; h.Name.Length == 0 {
				*h = dnsmessage.ResourceHeader{Name: asked.Name, Class: dnsmessage.ClassINET, TTL: uint32(remembered.Seconds())}
			}
		}
	}
	response, err := r.Pack()
	if err != nil {
		r.RCode = Failure.code
	}
	// Every client asks again over TCP.
	const maxDatagram, maxFrame = 512, 1<<16 - 1
	if r.Truncated = len(response) > maxFrame || !stream && len(response) > maxDatagram; r.Truncated || err != nil {
		r.Answers = nil
		response, _ = r.Pack()
	}
	return response
}

// isASCII comes before ToLower, which makes a k of the Kelvin sign.
func isASCII(s string) bool { return !strings.ContainsFunc(s, func(c rune) bool { return c > '~' }) }
