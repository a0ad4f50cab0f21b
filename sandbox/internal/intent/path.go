// Package intent reads what an HTTP request would do: on which path, to which refs, with which GraphQL operations.
// Where servers differ it returns every reading, and what it cannot read is an error. It imports nothing of ours.
package intent

import (
	"net/http"
	"path"
	"slices"
	"strconv"
	"strings"
)

// Paths returns a target's normalised path, and then any other that a server might take it for: one that
// leaves dot segments alone, or one that takes a backslash for a slash and drops parameters after a semicolon.
func Paths(target string) []string {
	raw, _, _ := strings.Cut(target, "?")
	var paths []string
	// No fragment should be sent, and a server may or may not cut it off.
	for _, raw := range [...]string{raw[:strings.IndexByte(raw+"#", '#')], raw} {
		decoded := "/" + strings.TrimPrefix(unescape(raw), "/")
		segments := strings.Split(strings.ReplaceAll(decoded, `\`, "/"), "/")
		for i := range segments {
			segments[i], _, _ = strings.Cut(segments[i], ";")
		}
		literal := "/" + strings.Join(strings.FieldsFunc(decoded, func(c rune) bool { return c == '/' }), "/")
		for _, p := range [...]string{path.Clean(decoded), literal, path.Clean("/" + strings.Join(segments, "/"))} {
			if !slices.Contains(paths, p) {
				paths = append(paths, p)
			}
		}
	}
	return paths
}

// unescape leaves a percent sign that starts no escape.
func unescape(text string) string {
	var out []byte
	for i := 0; i < len(text); i++ {
		c := text[i]
		if c == '%' && i+2 < len(text) {
			if n, err := strconv.ParseUint(text[i+1:i+3], 16, 8); err == nil {
				c, i = byte(n), i+2
			}
		}
		out = append(out, c)
	}
	return string(out)
}

// Methods returns a request's method in capitals, and then those that web frameworks let take its place.
func Methods(method, target string, h http.Header) []string {
	methods := slices.Concat([]string{method}, h["X-Http-Method-Override"], h["X-Http-Method"], h["X-Method-Override"], parameters(query(target), "_method"))
	for i := range methods {
		methods[i] = strings.ToUpper(methods[i])
	}
	return slices.DeleteFunc(methods, func(m string) bool { return m == "" })
}

func query(target string) string {
	_, text, _ := strings.Cut(target, "?")
	return text
}

// parameters returns a form's values for a name. Some servers split at a semicolon too.
func parameters(form, name string) (values []string) {
	for pair := range strings.FieldsFuncSeq(form, func(c rune) bool { return c == '&' || c == ';' }) {
		key, value, _ := strings.Cut(strings.ReplaceAll(pair, "+", " "), "=")
		if strings.EqualFold(strings.Trim(unescape(key), " []"), name) {
			values = append(values, unescape(value))
		}
	}
	return values
}
