package ui

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Escape spells out what a terminal would act on or hide: controls, bidirectional overrides and other
// invisible characters, and bytes that are not UTF-8. Escaping twice changes nothing more.
func Escape(s string) string {
	plain := 0
	for plain < len(s) && s[plain] >= ' ' && s[plain] < 0x7f {
		plain++
	}
	if plain == len(s) {
		return s
	}
	out := []byte(s[:plain])
	for s = s[plain:]; s != ""; {
		r, size := utf8.DecodeRuneInString(s)
		switch {
		case r == utf8.RuneError && size == 1:
			out = fmt.Appendf(out, `\x%02x`, s[0])
		case unicode.IsGraphic(r):
			out = append(out, s[:size]...)
		default:
			out = append(out, strings.Trim(strconv.QuoteRuneToASCII(r), "'")...)
		}
		s = s[size:]
	}
	return string(out)
}

// CommandLine shows an argv escaped, with quotes where an argument's bounds would be unclear.
func CommandLine(argv []string) string {
	var out strings.Builder
	for i, arg := range argv {
		if i > 0 {
			out.WriteByte(' ')
		}
		if arg == "" || strings.ContainsAny(arg, " \t\n'\"\\$`;&|<>()*?#") {
			arg = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
		out.WriteString(Escape(arg))
	}
	return out.String()
}

// Shorten cuts s to about limit bytes, between characters, and marks the cut.
func Shorten(s string, limit int) string {
	if len(s) <= limit {
		return s
	}
	for limit > 0 && !utf8.RuneStart(s[limit]) {
		limit--
	}
	return s[:limit] + "…"
}

// Count returns "1 file" or "2 files".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}
