// Package tame reduces recorded output to what draws on a screen. It imports nothing of agentsh.
//
// Nothing is passed through: each sequence is parsed, looked up in a short list and written anew. So the
// clipboard, titles, links, queries, key and mouse modes and whatever a terminal may learn later are all gone.
package tame

import "unicode/utf8"

const (
	esc         = 0x1b
	maxSequence = 96
)

// Plain undoes all that a Filter lets through but for the alternate screen, and leaves the cursor where it is.
const Plain = "\x1b7\x1b[r\x1b8\x1b[0m\x1b(B\x1b)B\x0f\x1b[4l\x1b[?7h\x1b[?25h"

// The resets are spelt out, since they would also take the reviewer's scrollback and settings.
const fullReset, softReset = "\x1bc", "\x1b[!p"

type state uint8

const (
	ground state = iota
	afterEscape
	inControl // after CSI
	inString  // after OSC, DCS, APC, PM, SOS or screen's title sequence
)

// A Filter keeps its place between calls, since a sequence can be split across reads.
type Filter struct {
	state state
	body  []byte
}

// Feed calls emit with the harmless pieces of text. A piece is a run of printable characters, one control
// character, or one whole escape sequence.
func (f *Filter) Feed(text string, emit func(piece string)) {
	start := 0
	for i := 0; i < len(text); {
		r, size := utf8.DecodeRuneInString(text[i:])
		if f.state == ground && printable(r) && (size > 1 || r != utf8.RuneError) {
			i += size
			continue
		}
		if start < i {
			emit(text[start:i])
		}
		switch piece := f.step(r); piece {
		case "":
		case fullReset:
			f.Feed("\x1b[?1049l"+Plain+"\x1b[H\x1b[2J", emit)
		case softReset:
			f.Feed(Plain, emit)
		default:
			emit(piece)
		}
		i += size
		start = i
	}
	if start < len(text) {
		emit(text[start:])
	}
}

func printable(r rune) bool { return r >= ' ' && r < 0x7f || r >= 0xa0 }

func (f *Filter) step(r rune) string {
	const bell, cancel, substitute, terminator = 0x07, 0x18, 0x1a, 0x9c
	switch {
	case r == esc:
		f.state, f.body = afterEscape, f.body[:0]
	case r == cancel || r == substitute || f.state == inString && (r == bell || r == terminator):
		f.state = ground
	case f.state == inString:
	case r >= '\b' && r <= '\r' || r == 0x0e || r == 0x0f:
		return string(r)
	case !printable(r):
	case f.state == ground || r > 0x7f:
		f.state = ground
		return string(r)
	case r < '0' || f.state == inControl && r < '@':
		if len(f.body) <= maxSequence {
			f.body = append(f.body, byte(r))
		}
	case f.state == inControl:
		f.state = ground
		return control(string(f.body), byte(r))
	default:
		return f.escape(string(f.body) + string(r))
	}
	return ""
}

func (f *Filter) escape(name string) string {
	f.state = ground
	switch name {
	case "[":
		f.state = inControl
	case "]", "P", "_", "^", "X", "k":
		f.state = inString
	case "7", "8", "D", "E", "M", "(0", "(B", ")0", ")B":
		return "\x1b" + name
	case "c":
		return fullReset
	}
	return ""
}
