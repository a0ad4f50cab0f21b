package unwrap

import "strings"

const systemShell = "/bin/sh"

// parseNice also takes the old spellings of an adjustment: -5, --5 and -+5.
func parseNice(s *scanner, _ Environ) []Payload {
	for {
		if s.skip(func(arg string) bool { return strings.HasPrefix(arg, "-") && startsNumber(arg[1:]) }) {
			continue
		}
		if _, ok := s.next(); !ok {
			return command(s.operands())
		}
	}
}

func parseXargs(s *scanner, _ Environ) []Payload {
	operands := s.operands()
	if len(operands) == 0 && !s.stopped {
		operands = []string{"echo"}
	}
	return command(operands)
}

// parseChrt lets the priority be left out, as util-linux does from 2.42.
func parseChrt(s *scanner, _ Environ) []Payload {
	operands := s.operands()
	if len(operands) > 0 && startsNumber(strings.TrimLeft(operands[0], whitespace)) {
		operands = operands[1:]
	}
	return command(operands)
}

// parseFlock finds -c after the lock file, where getopt no longer looks.
func parseFlock(s *scanner, environ Environ) []Payload {
	operands := s.operands()
	if len(operands) < 2 {
		return nil
	}
	if operands[1] != "-c" && operands[1] != "--command" {
		return command(operands[1:])
	}
	if len(operands) != 3 {
		return nil
	}
	shell := systemShell
	if environ != nil {
		if value, _ := environ("SHELL"); value != "" {
			shell = value
		}
	}
	return command([]string{shell, "-c", operands[2]})
}

// parseSudo lets assignments stand between options. With -s or -i the command
// is quoted for a shell that sudo's own settings choose, so the command itself
// is still the payload.
func parseSudo(s *scanner, _ Environ) []Payload {
	dir := ""
	for {
		if s.skip(func(arg string) bool { return strings.Index(arg, "=") > 0 && arg[0] != '/' && arg[0] != '-' }) {
			continue
		}
		opt, ok := s.next()
		if !ok {
			break
		}
		if opt.key == "D" {
			dir = opt.value
		}
	}
	payloads := command(s.operands())
	if payloads != nil {
		payloads[0].Dir = dir
	}
	return payloads
}

// parseStrace has a second payload if the trace is piped to a shell command.
func parseStrace(s *scanner, _ Environ) []Payload {
	var output string
	var argv0 *string
	for opt, ok := s.next(); ok; opt, ok = s.next() {
		switch opt.key {
		case "o":
			output = opt.value
		case "argv0":
			argv0 = &opt.value
		}
	}
	payloads := command(s.operands())
	if payloads != nil && argv0 != nil {
		payloads[0].Argv[0] = *argv0
	}
	if !s.stopped && (strings.HasPrefix(output, "|") || strings.HasPrefix(output, "!")) {
		payloads = append(payloads, Payload{Program: systemShell, Argv: []string{"sh", "-c", output[1:]}, Lookup: LookupFile})
	}
	return payloads
}

// unwrapGeneric serves the names that a policy adds, whose options are not
// known: the command is the first word that is no flag and no assignment.
func unwrapGeneric(args []string) []Payload {
	for i, arg := range args {
		if arg == "--" {
			return command(args[i+1:])
		}
		name, _, assigns := strings.Cut(arg, "=")
		if !strings.HasPrefix(arg, "-") && (!assigns || !isVariableName(name)) {
			return command(args[i:])
		}
	}
	return nil
}

func startsNumber(s string) bool {
	if s != "" && (s[0] == '-' || s[0] == '+') {
		s = s[1:]
	}
	return s != "" && isDigit(s[0])
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
