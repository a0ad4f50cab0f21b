package glob

import (
	"strings"
	"unicode/utf8"
)

// MatchName reports whether a pattern without braces matches name, in which no byte is special.
// Only the latest * is ever retried, so the cost is at most the product of the lengths.
func MatchName(pattern, name string) bool {
	p, n := 0, 0
	star, resume := -1, 0
	for n < len(name) {
		if p < len(pattern) {
			if pattern[p] == '*' {
				p++
				if p == len(pattern) {
					return true
				}
				star, resume = p, n
				continue
			}
			if used, took := matchToken(pattern[p:], name[n:]); took > 0 {
				p, n = p+used, n+took
				continue
			}
		}
		if star < 0 {
			return false
		}
		_, size := utf8.DecodeRuneInString(name[resume:])
		resume += size
		if next := pattern[star]; next < utf8.RuneSelf && !isSpecial(next) {
			skip := strings.IndexByte(name[resume:], next)
			if skip < 0 {
				return false
			}
			resume += skip
		}
		p, n = star, resume
	}
	for p < len(pattern) && pattern[p] == '*' {
		p++
	}
	return p == len(pattern)
}

// matchToken returns the length of p's first token, and how much of name it matches.
func matchToken(p, name string) (used, took int) {
	switch p[0] {
	case '?':
		_, size := utf8.DecodeRuneInString(name)
		return 1, size
	case '[':
		if n := classLen(p); n > 0 {
			if r, size := utf8.DecodeRuneInString(name); inClass(p[1:n-1], r) {
				return n, size
			}
			return n, 0
		}
	}
	c, size := literalByte(p)
	if c == name[0] {
		return size, 1
	}
	return size, 0
}

func inClass(class string, r rune) bool {
	negated := class[0] == '!' || class[0] == '^'
	if negated {
		class = class[1:]
	}
	for class != "" {
		var low, high rune
		low, class = classRune(class)
		high = low
		if len(class) > 1 && class[0] == '-' {
			high, class = classRune(class[1:])
		}
		if low <= r && r <= high {
			return !negated
		}
	}
	return negated
}

func classRune(class string) (r rune, rest string) {
	if class[0] == '\\' {
		c, size := literalByte(class)
		return rune(c), class[size:]
	}
	r, size := utf8.DecodeRuneInString(class)
	return r, class[size:]
}
