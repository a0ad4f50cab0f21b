package document

import (
	"errors"
	"fmt"
	"regexp/syntax"
	"strings"

	"agentsh/policy/internal/glob"
)

var errVariable = errors.New("a variable is written ${NAME} or ${NAME:-fallback}")

// Variable is one ${NAME:-fallback} of a pattern, and the text around it.
type Variable struct{ Before, Name, Fallback, After string }

// CutVariable finds the first variable of a pattern. Name is empty if there is none.
// A leading ~ is the variable HOME.
func CutVariable(pattern string, leading bool) (Variable, error) {
	if leading && (pattern == "~" || strings.HasPrefix(pattern, "~/")) {
		return Variable{Name: "HOME", After: pattern[1:]}, nil
	}
	for i := 0; i < len(pattern); i++ {
		if pattern[i] == '\\' {
			i++
		} else if strings.HasPrefix(pattern[i:], "${") {
			return cutBraced(pattern[:i], pattern[i+2:])
		}
	}
	return Variable{Before: pattern}, nil
}

func cutBraced(before, rest string) (Variable, error) {
	for i, depth := 0, 0; i < len(rest); i++ {
		switch {
		case rest[i] == '{':
			depth++
		case rest[i] == '}' && depth > 0:
			depth--
		case rest[i] == '}':
			name, fallback, _ := strings.Cut(rest[:i], ":-")
			if name == "" || strings.ContainsFunc(name, func(r rune) bool {
				return r != '_' && (r < '0' || r > '9') && (r|0x20 < 'a' || r|0x20 > 'z')
			}) {
				return Variable{}, errVariable
			}
			return Variable{before, name, fallback, rest[i+1:]}, nil
		}
	}
	return Variable{}, errVariable
}

// withoutVariables puts a plain letter in the place of each variable.
func withoutVariables(pattern string) (string, error) {
	v, err := CutVariable(pattern, false)
	if err != nil || v.Name == "" {
		return pattern, err
	}
	if _, err := withoutVariables(v.Fallback); err != nil {
		return "", err
	}
	after, err := withoutVariables(v.After)
	return v.Before + "x" + after, err
}

// pattern reads a glob that may hold variables.
func (v value) pattern(sep byte) string {
	p := v.name()
	if len(p) > MaxPattern {
		v.alternatives(p, sep)
		return ""
	}
	bare, err := withoutVariables(p)
	switch {
	case err != nil:
		v.fail(fmt.Sprintf("%q is not a valid pattern: %v", p, err), `write \$ for a dollar sign`)
	case len(p) > 1 && p[0] == '$' && p[1] != '{':
		v.fail(fmt.Sprintf("%q starts with a variable that has no braces", p), `write ${NAME}, or \$ for a dollar sign`)
	case len(p) > 1 && p[0] == '~' && p[1] != '/' && strings.Contains(p, "/"):
		v.fail(fmt.Sprintf("%q: ~ stands only for your own home directory", p), `write the whole path, or ./~ for a name with a tilde`)
	default:
		if simple := v.alternatives(bare, sep); len(simple) == 1 && v.node.Style == 0 && strings.Contains(p, ", ") {
			v.warn("this is taken as one pattern: write a list as [a, b], or quote it")
		}
	}
	return p
}

func (v value) alternatives(pattern string, sep byte) []string {
	if len(pattern) > MaxPattern {
		v.fail("the pattern is longer than the limit of 4096 bytes", "split it into several")
		return nil
	}
	simple, err := glob.Expand(nil, pattern, sep)
	if err != nil {
		v.fail(fmt.Sprintf("%q is not a valid pattern: %v", pattern, err), `alternatives are written {a,b}, and a brace itself \{`)
	}
	v.d.spend(v.line(), len(simple)*(1+len(pattern)/32))
	return simple
}

func (v value) regexp() Regexp {
	source := v.name()
	re, err := syntax.Parse(source, syntax.Perl)
	if err != nil {
		cause := "it is too large"
		if e, ok := errors.AsType[*syntax.Error](err); ok {
			cause = e.Code.String()
		}
		v.fail(fmt.Sprintf("%q is not a valid regular expression: %s", source, cause), "these are RE2 patterns, not globs: write .* for any text")
		return Regexp{}
	}
	return Regexp{source, needle(re)}
}

// needle returns the longest literal text that every match holds.
func needle(re *syntax.Regexp) (text string) {
	switch re.Op {
	case syntax.OpLiteral:
		// U+FFFD also matches any byte that is not UTF-8.
		if text = string(re.Rune); re.Flags&syntax.FoldCase != 0 || strings.ContainsRune(text, '\ufffd') {
			return ""
		}
	case syntax.OpConcat, syntax.OpCapture, syntax.OpPlus:
		for _, sub := range re.Sub {
			if n := needle(sub); len(n) > len(text) {
				text = n
			}
		}
	}
	return text
}
