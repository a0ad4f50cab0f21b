package unwrap

import "strings"

// shebangSize is the kernel's BINPRM_BUF_SIZE, from Linux 5.1.
const shebangSize = 256

// Shebang parses the start of a file as the kernel does. All that follows the
// interpreter is one argument, which can be present and empty. If ok is false
// the kernel does not take the file for a script.
func Shebang(head []byte) (interpreter, arg string, hasArg, ok bool) {
	const blanks, terminators = " \t", " \t\x00"
	var padded [shebangSize]byte
	copy(padded[:], head)
	if padded[0] != '#' || padded[1] != '!' {
		return "", "", false, false
	}
	line := string(padded[2:])
	// The kernel's search for the newline gives up at a NUL.
	if end := strings.IndexByte(beforeNUL(line), '\n'); end >= 0 {
		line = line[:end]
	} else {
		// The argument may be cut short, but the interpreter may not.
		if !strings.ContainsAny(strings.TrimLeft(line, blanks), terminators) {
			return "", "", false, false
		}
		line = line[:len(line)-1]
	}
	line = strings.Trim(line, blanks)
	if line == "" {
		return "", "", false, false
	}
	end := strings.IndexAny(line, terminators)
	if end < 0 || line[end] == 0 {
		return beforeNUL(line), "", false, true
	}
	return line[:end], beforeNUL(strings.TrimLeft(line[end:], blanks)), true, true
}

func beforeNUL(s string) string {
	before, _, _ := strings.Cut(s, "\x00")
	return before
}
