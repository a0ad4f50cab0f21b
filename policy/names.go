package policy

import "agentsh/policy/internal/glob"

// nameSet matches names that have no segments: base names and variables.
type nameSet struct{ *glob.Set }

func (s nameSet) add(pattern string, value int32) { s.Mark(s.AddName(glob.Start, pattern), value) }

// each calls visit with the value of every pattern that matches name.
func (s nameSet) each(name string, visit func(value int32)) {
	var buf glob.Buffer
	for _, n := range s.Step(s.Begin(&buf), name) {
		for value := range s.Marks(n) {
			visit(value)
		}
	}
}

func appendLower(dst []byte, text string) []byte {
	for i := range len(text) {
		c := text[i]
		if 'A' <= c && c <= 'Z' {
			c += 'a' - 'A'
		}
		dst = append(dst, c)
	}
	return dst
}

func appendUpper(dst []byte, text string) []byte {
	for _, c := range []byte(text) {
		if 'a' <= c && c <= 'z' {
			c -= 'a' - 'A'
		}
		dst = append(dst, c)
	}
	return dst
}
