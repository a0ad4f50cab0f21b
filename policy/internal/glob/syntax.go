// Package glob matches one name against any number of patterns at once.
//
// Patterns share a tree with one edge per path segment, so a match costs what the name is
// long, not what the patterns are many. The tree also answers what no matcher of single
// patterns can: which patterns may still match beneath a directory.
//
// It imports only the standard library.
package glob

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

// MaxAlternatives bounds what one pattern may expand to.
const MaxAlternatives = 1024

var (
	errTooMany   = errors.New("it has more than 1024 alternatives")
	errOpenBrace = errors.New("a { is never closed")
)

// Escape returns the pattern that matches exactly text. The pattern is printable UTF-8.
func Escape(text string) string {
	var b strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case r == utf8.RuneError || !strconv.IsPrint(r):
			for i := range size {
				fmt.Fprintf(&b, `\x%02x`, text[i])
			}
		case strings.ContainsRune(`*?[]{},\$`, r):
			b.WriteByte('\\')
			b.WriteRune(r)
		default:
			b.WriteRune(r)
		}
		text = text[size:]
	}
	return b.String()
}

// Unescape returns the text that a pattern without wildcards matches.
func Unescape(pattern string) string {
	if strings.IndexByte(pattern, '\\') < 0 {
		return pattern
	}
	text := make([]byte, 0, len(pattern))
	for len(pattern) > 0 {
		c, size := literalByte(pattern)
		text, pattern = append(text, c), pattern[size:]
	}
	return string(text)
}

// IsWild reports whether pattern holds *, ? or a closed [...].
func IsWild(pattern string) bool {
	for i := 0; i < len(pattern); i++ {
		switch pattern[i] {
		case '\\':
			i++
		case '*', '?':
			return true
		case '[':
			if classLen(pattern[i:]) > 0 {
				return true
			}
		}
	}
	return false
}

func isSpecial(c byte) bool { return c == '*' || c == '?' || c == '[' || c == '\\' }

func isPlain(pattern string) bool {
	for i := range len(pattern) {
		if isSpecial(pattern[i]) {
			return false
		}
	}
	return true
}

// Cut splits pattern at the first sep that is neither escaped nor in a class.
func Cut(pattern string, sep byte) (before, after string, found bool) {
	for i := 0; i < len(pattern); i += tokenLen(pattern[i:]) {
		if pattern[i] == sep {
			return pattern[:i], pattern[i+1:], true
		}
	}
	return pattern, "", false
}

// tokenLen is the length of the escape, class or byte that p starts with.
func tokenLen(p string) int {
	switch p[0] {
	case '\\':
		_, size := literalByte(p)
		return size
	case '[':
		return max(1, classLen(p))
	}
	return 1
}

// literalByte decodes c, \c or \xNN.
func literalByte(p string) (c byte, size int) {
	if p[0] != '\\' || len(p) == 1 {
		return p[0], 1
	}
	if p[1] == 'x' && len(p) >= 4 {
		if n, err := strconv.ParseUint(p[2:4], 16, 8); err == nil {
			return byte(n), 4
		}
	}
	return p[1], 2
}

// classLen is the length of the [...] that p starts with, or 0 if it is not closed.
func classLen(p string) int {
	first := 1
	if len(p) > 1 && (p[1] == '!' || p[1] == '^') {
		first++
	}
	for i := first; i < len(p); i++ {
		if p[i] == '\\' {
			i++
		} else if p[i] == ']' && i > first {
			return i + 1
		}
	}
	return 0
}
