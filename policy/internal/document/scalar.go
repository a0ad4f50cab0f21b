package document

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"gopkg.in/yaml.v3"
)

// prose returns a single value as it is written: YAML's true, 38 and ~ are all text.
func (v value) prose() string {
	switch {
	case v.node == nil:
	case v.node.Kind != yaml.ScalarNode:
		v.fail("expected a single value", `quote text that holds ": " or starts with [ or {`)
	case v.node.Style&yaml.TaggedStyle != 0 && !slices.Contains([]string{"!!str", "!!int", "!!bool"}, v.node.Tag):
		v.fail(fmt.Sprintf("the YAML tag %q is not supported", v.node.Tag), "quote text that starts with !")
	default:
		if s := v.node.Value; v.d.guessed && utf8.RuneCountInString(s) != len(s) {
			v.d.guessed = false
			v.warn(fmt.Sprintf("the file is not UTF-8, so it was read as Windows-1252, giving %.60q; save it as UTF-8 if that is wrong", s))
		}
		return v.node.Value
	}
	return ""
}

// text is prose for a value that is compared with something, so that each character counts.
func (v value) text() string {
	s := v.prose()
	if utf8.RuneCountInString(s) == len(s) {
		return s
	}
	first, _ := utf8.DecodeRuneInString(s)
	last, _ := utf8.DecodeLastRuneInString(s)
	switch plain := v.node.Style == 0; {
	case plain && strings.ContainsRune(curlyQuotes, first):
		v.fail(fmt.Sprintf("%q is in curly quotes", s), curlyHint)
	case plain && (isInvisible(first) || isInvisible(last)):
		v.fail(fmt.Sprintf("%+q starts or ends with an invisible character", s), "remove it, or quote the value")
	}
	return s
}

// name is text that may not be empty.
func (v value) name() string {
	s := v.text()
	if s == "" && v.node != nil && v.node.Kind == yaml.ScalarNode {
		v.fail("the value is empty", "fill it in, or remove it")
	}
	return s
}

func (v value) word() string { return strings.ToLower(strings.TrimSpace(v.text())) }

// oneOf returns the value's place among the allowed words. It is 0 after a fault.
func (v value) oneOf(allowed ...string) int {
	i := slices.Index(allowed, v.word())
	if i < 0 && v.node != nil && v.node.Kind == yaml.ScalarNode {
		v.fail(fmt.Sprintf("%q is not valid (allowed: %s)", v.node.Value, strings.Join(allowed, ", ")), suggest(v.node.Value, allowed))
	}
	return max(i, 0)
}

// choice is oneOf for a setting, which is nil where it is left out.
func (v value) choice(allowed ...string) *string {
	if !v.given() {
		return nil
	}
	return &allowed[v.oneOf(allowed...)]
}

func (v value) flag() *bool {
	if !v.given() {
		return nil
	}
	switch v.word() {
	case "true", "yes", "on":
		return new(true)
	case "false", "no", "off":
		return new(false)
	}
	return new(v.oneOf("false", "true") == 1)
}

func (v value) isTrue() bool {
	b := v.flag()
	return b != nil && *b
}

func (v value) number(low, high int) *int {
	if !v.given() {
		return nil
	}
	n, err := strconv.Atoi(strings.ReplaceAll(v.word(), "_", ""))
	if err != nil || n < low || n > high {
		v.fail(fmt.Sprintf("%q is not a whole number from %d to %d", v.node.Value, low, high), "write digits only")
	}
	return &n
}

// size reads a number of bytes, with or without a unit.
func (v value) size() *int64 {
	if !v.given() {
		return nil
	}
	word := strings.ReplaceAll(v.word(), "_", "")
	digits := strings.TrimRight(word, " kmgtib")
	unit, known := map[string]int64{
		"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
		"k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40,
		"kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
	}[strings.TrimSpace(word[len(digits):])]
	n, err := strconv.ParseInt(digits, 10, 64)
	if !known || err != nil || n < 0 || n > (1<<62)/unit {
		v.fail(fmt.Sprintf("%q is not a size", v.node.Value), "write a number of bytes, or for example 500MiB")
	}
	return new(n * unit)
}

// duration reads 90s or 5m. A bare number is seconds.
func (v value) duration() time.Duration {
	if !v.given() {
		return 0
	}
	word := strings.ReplaceAll(v.word(), " ", "")
	if _, err := strconv.Atoi(word); err == nil {
		word += "s"
	}
	d, err := time.ParseDuration(word)
	if err != nil || d < 0 {
		v.fail(fmt.Sprintf("%q is not a length of time", v.node.Value), "write for example 30s, 5m or 1h")
	}
	return d
}

func or[T any](p *T, fallback T) T {
	if p == nil {
		return fallback
	}
	return *p
}
