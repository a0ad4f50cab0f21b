package tame

import "strings"

const (
	// drawing has the final characters of the sequences that move the cursor, erase, scroll or set a colour.
	drawing = "@ABCDEFGHIJKLMPSTXZ`abdefmrsu"
	// maxDigits keeps a count from tying up a terminal.
	maxDigits = 4
)

// control returns the sequence CSI parameters final if it is harmless.
func control(parameters string, final byte) string {
	switch whole := "\x1b[" + parameters + string(final); whole {
	case softReset, "\x1b[4h", "\x1b[4l": // inserting
		return whole
	}
	numbers, private := strings.CutPrefix(parameters, "?")
	if len(parameters) > maxSequence || !plainNumbers(numbers, final == 'm') {
		return ""
	}
	switch {
	case private && (final == 'h' || final == 'l'):
		return modes(numbers, final)
	case private, strings.IndexByte(drawing, final) < 0:
		return ""
	case final == 'J' && len(numbers) > 0 && (len(numbers) > 1 || numbers > "2"): // 3 erases the scrollback
		return ""
	case final == 'T' && strings.Contains(numbers, ";"): // starts mouse tracking
		return ""
	case (final == 's' || final == 'u') && numbers != "": // margins, key codes
		return ""
	}
	return "\x1b[" + numbers + string(final)
}

func plainNumbers(s string, colons bool) bool {
	digits := 0
	for _, c := range []byte(s) {
		if c == ';' || c == ':' && colons {
			digits = 0
		} else if digits++; c < '0' || c > '9' || digits > maxDigits {
			return false
		}
	}
	return true
}

// modes keeps wrapping, the cursor's visibility and the alternate screen.
func modes(numbers string, final byte) string {
	var kept []string
	for mode := range strings.SplitSeq(numbers, ";") {
		switch mode {
		case "7", "25", "47", "1047", "1049":
			kept = append(kept, mode)
		}
	}
	if len(kept) == 0 {
		return ""
	}
	return "\x1b[?" + strings.Join(kept, ";") + string(final)
}

// AlternateScreen reports whether a piece switches between the screens, and if so whether to the alternate one.
func AlternateScreen(piece string) (on, switches bool) {
	switches = strings.HasPrefix(piece, "\x1b[?") && (strings.Contains(piece, "47") || strings.Contains(piece, "1049"))
	return switches && strings.HasSuffix(piece, "h"), switches
}
