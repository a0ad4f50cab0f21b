package unwrap

import "strings"

const whitespace = " \t\n\v\f\r"

// splitter holds the words of an env -S string as they are read.
type splitter struct {
	words  []string
	word   []byte
	inWord bool // true for an empty word too, once a quote has opened it
	quote  byte
}

// splitString splits as env -S does. It returns false if env would refuse the
// string, or if it has a variable and there is no environment to ask.
func splitString(text string, environ Environ) ([]string, bool) {
	var s splitter
	for ok := true; text != ""; {
		c := text[:1]
		text = text[1:]
		switch {
		case s.quote == 0 && (c == "'" || c == `"`):
			s.quote, s.inWord = c[0], true
		case s.quote != 0 && c[0] == s.quote:
			s.quote = 0
		case s.quote == 0 && strings.Contains(whitespace, c):
			s.endWord()
		case c == "#" && !s.inWord:
			text = ""
		case c == `\`:
			text, ok = s.escape(text)
		case c == "$" && s.quote != '\'':
			text, ok = s.variable(text, environ)
		default:
			s.add(c)
		}
		if !ok {
			return nil, false
		}
	}
	s.endWord()
	return s.words, s.quote == 0
}

func (s *splitter) add(text string) {
	s.word, s.inWord = append(s.word, text...), true
}

func (s *splitter) endWord() {
	if s.inWord {
		s.words = append(s.words, string(s.word))
	}
	s.word, s.inWord = s.word[:0], false
}

// escape reads what follows a backslash.
func (s *splitter) escape(text string) (rest string, ok bool) {
	const names, meanings = `"#$'\_fnrtv`, "\"#$'\\ \f\n\r\t\v"
	if text == "" {
		return "", false
	}
	c := text[0]
	switch {
	case s.quote == '\'' && c != '\\' && c != '\'':
		s.add(`\`)
		return text, true
	case s.quote == 0 && c == 'c':
		return "", true
	case s.quote == 0 && c == '_':
		s.endWord()
		return text[1:], true
	}
	i := strings.IndexByte(names, c)
	if i < 0 {
		return "", false
	}
	s.add(meanings[i : i+1])
	return text[1:], true
}

// variable reads what follows a dollar sign. The value is not split further.
func (s *splitter) variable(text string, environ Environ) (rest string, ok bool) {
	text, opened := strings.CutPrefix(text, "{")
	name, rest, closed := strings.Cut(text, "}")
	if !opened || !closed || !isVariableName(name) || environ == nil {
		return "", false
	}
	if value, set := environ(name); set {
		s.add(value)
	}
	return rest, true
}

func isVariableName(name string) bool {
	for _, c := range []byte(name) {
		if lower := c | 0x20; c != '_' && !isDigit(c) && (lower < 'a' || lower > 'z') {
			return false
		}
	}
	return name != "" && !isDigit(name[0])
}
