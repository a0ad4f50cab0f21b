package cast

import (
	"strconv"
	"time"
	"unicode/utf8"
	"unsafe"

	"agentsh/sandbox/audit"
)

const defaultCols, defaultRows = 80, 24

// Code is the kind of an entry.
type Code string

// The codes that agentsh writes. Input is never recorded.
const (
	Output Code = "o"
	Resize Code = "r"
	Marker Code = "m"
)

func appendEntry(dst []byte, at time.Duration, code Code, data string) []byte {
	dst = strconv.AppendFloat(append(dst, '['), at.Seconds(), 'f', 6, 64)
	dst = append(append(append(dst, `,"`...), code...), `",`...)
	return append(audit.AppendJSONString(dst, data), "]\n"...)
}

// A textStream turns one stream's reads into whole characters.
type textStream struct {
	// partial is the start of a character whose end is still to come.
	partial []byte
	afterCR bool
	scratch []byte
}

// decode returns text that lasts only until the next call. Copies would keep the collector busy.
func (s *textStream) decode(p []byte, addCR bool) string {
	text := append(s.scratch[:0], s.partial...)
	if addCR {
		for _, c := range p {
			if c == '\n' && !s.afterCR {
				text = append(text, '\r')
			}
			text, s.afterCR = append(text, c), c == '\r'
		}
	} else {
		text = append(text, p...)
	}
	whole := len(text)
	for i := len(text) - 1; i >= 0 && i > len(text)-utf8.UTFMax; i-- {
		if utf8.RuneStart(text[i]) {
			if !utf8.FullRune(text[i:]) {
				whole = i
			}
			break
		}
	}
	s.scratch, s.partial = text, append(s.partial[:0], text[whole:]...)
	return unsafe.String(unsafe.SliceData(text), whole)
}
