package glob

import "strings"

// A Trail remembers the last match, since the next is mostly of the same path or of one beside it.
// It holds nothing but what follows from a finished Set and a text, so it cannot go stale.
// The zero Trail is ready for use, by one goroutine at a time.
type Trail struct {
	set           *Set
	dir, path     string
	atDir, atPath []Node
}

// Match is s.Match. The result must not be changed, and lasts until the next call.
func (t *Trail) Match(s *Set, path string) []Node {
	if t.set == s && t.path == path {
		return t.atPath
	}
	cut := strings.LastIndexByte(path, '/') + 1
	if dir := path[:cut]; t.set != s || t.dir != dir {
		t.set, t.dir, t.atDir = s, dir, s.enter(t.atDir[:0], 0, Start)
		if dir != "" {
			t.atDir = s.Descend(t.atDir, dir[:cut-1])
		}
	}
	t.path, t.atPath = path, append(t.atPath[:0], t.atDir...)
	if path != "/" {
		t.atPath = s.Step(t.atPath, path[cut:])
	}
	return t.atPath
}
