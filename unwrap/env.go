package unwrap

import "strings"

const (
	// defaultPath is where glibc's execvp looks when PATH is unset.
	defaultPath = "/bin:/usr/bin"
	// maxSplits ends the loop that a variable holding "-S${ITSELF}" makes.
	maxSplits = 64
)

func parseEnv(s *scanner, environ Environ) []Payload {
	var (
		dir               string
		argv0, searchPath *string
		splits            int
	)
	for opt, ok := s.next(); ok; opt, ok = s.next() {
		switch opt.key {
		case "a":
			argv0 = &opt.value
		case "C":
			dir = opt.value
		case "i":
			searchPath = new(defaultPath)
		case "u":
			if opt.value == "PATH" {
				searchPath = new(defaultPath)
			}
		case "S":
			words, ok := splitString(opt.value, environ)
			if splits++; !ok || splits > maxSplits {
				return nil
			}
			s.args = append(words, s.args...)
		}
	}
	operands := s.operands()
	if len(operands) > 0 && operands[0] == "-" {
		searchPath, operands = new(defaultPath), operands[1:]
	}
	for ; len(operands) > 0 && strings.Contains(operands[0], "="); operands = operands[1:] {
		if value, ok := strings.CutPrefix(operands[0], "PATH="); ok {
			searchPath = &value
		}
	}
	payloads := command(operands)
	if payloads == nil {
		return nil
	}
	payloads[0].Dir, payloads[0].SearchPath = dir, searchPath
	if argv0 != nil {
		payloads[0].Argv[0] = *argv0
	}
	return payloads
}
