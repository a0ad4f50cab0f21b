package unwrap

import "strings"

// grammar holds a program's options as it gives them to getopt_long.
type grammar struct {
	// short is in getopt's notation: ":" marks a value, "::" an optional one.
	short string
	// long has a word for each option: its name, the same marks, then "=" and
	// the key of the option that it is another spelling of, if any.
	long string
	// inert lists the keys with which the program runs no command.
	inert string
}

// option is one parsed option. Its key is its letter, else its long name.
type option struct{ key, value string }

// scanner reads options up to the first operand, as getopt_long does when its
// option string starts with "+". Every wrapper here parses that way.
type scanner struct {
	grammar
	args    []string // not yet read
	cluster string   // the unread letters of the current argument
	ended   bool     // "--" was read
	stopped bool     // an inert, unknown or incomplete option was read
}

// next returns false at the end of the options.
func (s *scanner) next() (opt option, ok bool) {
	if s.stopped || s.ended {
		return option{}, false
	}
	if s.cluster != "" {
		opt, ok = s.shortOption()
	} else {
		if len(s.args) == 0 || len(s.args[0]) < 2 || s.args[0][0] != '-' {
			return option{}, false
		}
		arg := s.take()
		switch {
		case arg == "--":
			s.ended = true
			return option{}, false
		case arg[1] == '-':
			opt, ok = s.longOption(arg[2:])
		default:
			s.cluster = arg[1:]
			opt, ok = s.shortOption()
		}
	}
	s.stopped = !ok || opt.key == "help" || opt.key == "version" || hasWord(s.inert, opt.key)
	return opt, !s.stopped
}

// operands skips the remaining options. It is empty if nothing will run.
func (s *scanner) operands() []string {
	for {
		if _, ok := s.next(); !ok {
			break
		}
	}
	if s.stopped {
		return nil
	}
	return s.args
}

// skip drops the next argument if it is one that the program takes for itself
// between calls of getopt.
func (s *scanner) skip(own func(string) bool) bool {
	if s.cluster != "" || s.ended || len(s.args) == 0 || !own(s.args[0]) {
		return false
	}
	s.take()
	return true
}

func (s *scanner) take() string {
	arg := s.args[0]
	s.args = s.args[1:]
	return arg
}

func (s *scanner) withValue(key string) (option, bool) {
	if len(s.args) == 0 {
		return option{}, false
	}
	return option{key, s.take()}, true
}

func (s *scanner) shortOption() (option, bool) {
	key, rest := s.cluster[:1], s.cluster[1:]
	s.cluster = ""
	_, marks, known := strings.Cut(s.short, key)
	switch {
	case !known || key == ":":
		return option{}, false
	case !strings.HasPrefix(marks, ":"):
		s.cluster = rest
		return option{key: key}, true
	case rest != "" || strings.HasPrefix(marks, "::"):
		return option{key, rest}, true
	}
	return s.withValue(key)
}

func (s *scanner) longOption(arg string) (option, bool) {
	name, value, attached := strings.Cut(arg, "=")
	spec, known := s.findLong(name)
	switch {
	case !known || attached && spec.marks == "":
		return option{}, false
	case attached || spec.marks != ":":
		return option{spec.key, value}, true
	}
	return s.withValue(spec.key)
}

type longSpec struct{ key, marks string }

// findLong accepts a whole name, or a prefix whose matches all mean the same.
func (g grammar) findLong(prefix string) (found longSpec, ok bool) {
	ambiguous := false
	for word := range strings.FieldsSeq(g.long) {
		marked, key, aliased := strings.Cut(word, "=")
		name := strings.TrimRight(marked, ":")
		if !aliased {
			key = name
		}
		spec := longSpec{key, marked[len(name):]}
		if name == prefix {
			return spec, true
		}
		if strings.HasPrefix(name, prefix) {
			ambiguous = ambiguous || ok && spec != found
			found, ok = spec, true
		}
	}
	return found, ok && !ambiguous
}

func hasWord(list, word string) bool {
	for w := range strings.FieldsSeq(list) {
		if w == word {
			return true
		}
	}
	return false
}
