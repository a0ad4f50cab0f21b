package dns

import (
	"net/netip"
	"os"
	"strconv"
	"strings"
	"sync"
)

// watched is a file of the system's, parsed again when it changes. One that cannot be read is empty.
type watched[T any] struct {
	path  string
	parse func(lines [][]string) T

	mu    sync.Mutex
	seen  os.FileInfo
	value T
}

func (w *watched[T]) get() T {
	now, _ := os.Stat(w.path)
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.seen == nil || now == nil || !os.SameFile(w.seen, now) || !w.seen.ModTime().Equal(now.ModTime()) || w.seen.Size() != now.Size() {
		text, err := os.ReadFile(w.path)
		if w.seen, w.value = now, w.parse(words(string(text))); err != nil {
			w.seen = nil
		}
	}
	return w.value
}

// words splits the lines that have a key and a value.
func words(text string) (lines [][]string) {
	for line := range strings.Lines(text) {
		line, _, _ = strings.Cut(line, "#")
		if fields := strings.Fields(line); len(fields) > 1 {
			lines = append(lines, fields)
		}
	}
	return lines
}

func canonical(name string) string { return strings.ToLower(strings.TrimSuffix(name, ".")) }

var hosts = watched[map[netip.Addr][]string]{path: "/etc/hosts", parse: parseHosts}

// Listed returns the names that the hosts file has for an address.
func Listed(addr netip.Addr) []string { return hosts.get()[addr] }

func parseHosts(lines [][]string) map[netip.Addr][]string {
	names := map[netip.Addr][]string{}
	for _, line := range lines {
		addr, err := netip.ParseAddr(line[0])
		addr = addr.Unmap().WithZone("")
		for _, name := range line[1:] {
			if name = canonical(name); err == nil && isName(name) {
				names[addr] = append(names[addr], name)
			}
		}
	}
	return names
}

// settings are those of resolv.conf.
type settings struct {
	servers []netip.AddrPort
	search  []string
	ndots   int
}

var resolvConf = watched[settings]{path: "/etc/resolv.conf", parse: parseSettings}

func parseSettings(lines [][]string) settings {
	s := settings{ndots: 1}
	host, _ := os.Hostname()
	if _, domain, found := strings.Cut(host, "."); found {
		s.search = []string{domain}
	}
	for _, line := range lines {
		switch line[0] {
		case "nameserver":
			if addr, err := netip.ParseAddr(line[1]); err == nil {
				s.servers = append(s.servers, netip.AddrPortFrom(addr, Port))
			}
		case "search", "domain":
			s.search = line[1:]
		case "options":
			for _, option := range line[1:] {
				if n, found := strings.CutPrefix(option, "ndots:"); found {
					s.ndots, _ = strconv.Atoi(n)
				}
			}
		}
	}
	if s.servers == nil {
		s.servers = []netip.AddrPort{netip.AddrPortFrom(loopback.Addr(), Port)}
	}
	return s
}

// A Stem is what a program may have asked for, before its resolver added a search domain.
type Stem struct {
	Name string
	// Later says that it looks like a whole name, and that the resolver tries it after the search domains.
	Later bool
}

// Stems returns those of a name.
func Stems(name string) (stems []Stem) {
	s := resolvConf.get()
	for _, domain := range s.search {
		if stem, found := strings.CutSuffix(name, "."+canonical(domain)); found {
			dots := strings.Count(stem, ".")
			stems = append(stems, Stem{stem, dots > 0 && dots < s.ndots})
		}
	}
	return stems
}

// IsLocal reports whether a name means loopback wherever it is asked.
func IsLocal(name string) bool { return name == "localhost" || strings.HasSuffix(name, ".localhost") }
