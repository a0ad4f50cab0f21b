package gitrepo

import (
	"errors"
	"strings"
)

// Setting is one variable of a settings file. Section and Name are in lower case. One that has no "=" is "true".
type Setting struct{ Section, Subsection, Name, Value string }

// Key is the whole key, as git config prints it.
func (s Setting) Key() string {
	if s.Subsection == "" {
		return s.Section + "." + s.Name
	}
	return s.Section + "." + s.Subsection + "." + s.Name
}

// ErrSyntax is the error for text that git would not read, or might read otherwise than we do.
var ErrSyntax = errors.New("git could not read these settings")

// scanner gives an endless run of newlines at the end.
type scanner struct{ rest string }

func (s *scanner) next() byte {
	if s.rest == "" {
		return '\n'
	}
	c := s.rest[0]
	s.rest = s.rest[1:]
	return c
}

func isSpace(c byte) bool  { return c == ' ' || c == '\t' || c == '\r' || c == '\n' }
func isLetter(c byte) bool { return c|0x20 >= 'a' && c|0x20 <= 'z' }

func (s *scanner) word(also string) string {
	n := 0
	for n < len(s.rest) && (isLetter(s.rest[n]) || strings.IndexByte("0123456789-"+also, s.rest[n]) >= 0) {
		n++
	}
	word := s.rest[:n]
	s.rest = s.rest[n:]
	return strings.ToLower(word)
}

// ParseSettings follows no include. With an error it returns the settings before that.
func ParseSettings(text string) (list []Setting, err error) {
	// git would cut a key short there.
	if strings.Contains(text, "\x00") {
		return nil, ErrSyntax
	}
	s, group := scanner{strings.ReplaceAll(strings.TrimPrefix(text, "\ufeff"), "\r\n", "\n")}, ""
	for ok := true; s.rest != ""; {
		switch c := s.rest[0]; {
		case isSpace(c):
			s.next()
		case c == '#' || c == ';':
			_, s.rest, _ = strings.Cut(s.rest, "\n")
		case c == '[':
			group, ok = s.header()
		default:
			one := Setting{Name: s.word(""), Value: "true"}
			one.Section, one.Subsection, _ = strings.Cut(group, ".")
			s.rest = strings.TrimLeft(s.rest, " \t")
			end := s.next()
			if ok = end == '\n'; end == '=' {
				one.Value, ok = s.value()
			}
			if ok = ok && isLetter(c); ok {
				list = append(list, one)
			}
		}
		if !ok {
			return list, ErrSyntax
		}
	}
	return list, nil
}

// header reads [a], [a.b] or [a "B"], and returns the key's part before its last dot.
func (s *scanner) header() (group string, ok bool) {
	s.next()
	group = s.word(".")
	if c := s.next(); c == ']' || c == '\n' || !isSpace(c) {
		return group, c == ']' && group != ""
	}
	if s.rest = strings.TrimLeft(s.rest, " \t\r"); s.next() != '"' {
		return "", false
	}
	name := []byte(group + ".")
	for c := s.next(); c != '"'; c = s.next() {
		if c == '\\' {
			c = s.next()
		}
		if c == '\n' {
			return "", false
		}
		name = append(name, c)
	}
	return string(name), s.next() == ']'
}

func (s *scanner) value() (text string, ok bool) {
	var out, gap []byte
	for quoted := false; ; {
		switch c := s.next(); {
		case c == '\n':
			return string(out), !quoted
		case !quoted && (c == '#' || c == ';'):
			_, s.rest, _ = strings.Cut(s.rest, "\n")
			return string(out), true
		case !quoted && isSpace(c):
			if len(out) > 0 {
				gap = append(gap, ' ')
			}
		default:
			if out, gap = append(out, gap...), nil; c == '"' {
				quoted = !quoted
			} else if c != '\\' {
				out = append(out, c)
			} else if c = s.next(); strings.IndexByte(`tbn\"`, c) >= 0 {
				out = append(out, "\t\b\n\\\""[strings.IndexByte(`tbn\"`, c)])
			} else if c != '\n' {
				return "", false
			}
		}
	}
}
