package dns

import (
	"hash/fnv"
	"net/netip"
	"path/filepath"
	"strings"
	"sync"

	"agentsh/sandbox/internal/ledger"
)

// Stand-ins are in 198.18.0.0/15, which is set aside for benchmarks and never routed.
const slots, maxNames = 1 << 17, 100_000

// StandIns gives each name an address that stands for it in all of a session's invocations. They share a file
// of names, one to a line. A name's address follows from its hash and from the names before it.
type StandIns struct {
	// Dir is the session's. With none, or one that cannot be written, an address holds for this invocation.
	Dir string

	mu     sync.Mutex
	read   ledger.Cursor
	names  map[netip.Addr]string
	byName map[string]netip.Addr
}

// path has the format's version in it.
func (s *StandIns) path() string { return filepath.Join(s.Dir, "names.1") }

// For returns a name's address, or false if there are no more.
func (s *StandIns) For(name string) (netip.Addr, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, known := s.byName[name]; !known && len(s.names) < maxNames && s.Dir != "" {
		if s.catchUp(); !s.byName[name].IsValid() && ledger.Append(s.path(), " "+name) == nil {
			s.catchUp()
		}
	}
	s.place(name)
	addr, found := s.byName[name]
	return addr, found
}

// Name returns what an address stands for, or "".
func (s *StandIns) Name(addr netip.Addr) string {
	if !addr.Is4() || addr.As4()[0] != 198 || addr.As4()[1]&^1 != 18 {
		return ""
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.names[addr] == "" && s.Dir != "" {
		s.catchUp()
	}
	return s.names[addr]
}

func (s *StandIns) place(name string) {
	if s.names == nil {
		s.names, s.byName = map[netip.Addr]string{}, map[string]netip.Addr{}
	}
	h := fnv.New32a()
	h.Write([]byte(name))
	for n := h.Sum32(); !s.byName[name].IsValid() && len(s.names) < maxNames; n++ {
		slot := n % slots
		// Some programs take these two for a network's own address and its broadcast.
		if addr := netip.AddrFrom4([4]byte{198, 18 + byte(slot>>16), byte(slot >> 8), byte(slot)}); s.names[addr] == "" && byte(slot) != 0 && byte(slot) != 255 {
			s.names[addr], s.byName[name] = name, addr
		}
	}
}

// catchUp goes by the space before each name, which cuts off what a full disk left of another.
func (s *StandIns) catchUp() {
	_ = s.read.CatchUp(s.path(), func(line string) {
		if name := line[strings.LastIndexByte(line, ' ')+1:]; isName(name) {
			s.place(name)
		}
	})
}
