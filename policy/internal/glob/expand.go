package glob

import "strings"

// Expand appends the simple patterns that together match what pattern does.
// A simple pattern has no braces, and ** only as a whole segment between two sep.
func Expand(dst []string, pattern string, sep byte) ([]string, error) {
	if IsSimple(pattern, sep) {
		return append(dst, pattern), nil
	}
	limit := len(dst) + MaxAlternatives
	for todo := []string{pattern}; len(todo) > 0; {
		p := todo[0]
		parts, err := splitBraces(p)
		if err != nil {
			return nil, err
		}
		if parts == nil {
			parts = splitDeep(p, sep)
		}
		if parts == nil {
			dst = append(dst, p)
		}
		todo = append(parts, todo[1:]...)
		if len(dst)+len(todo) > limit {
			return nil, errTooMany
		}
	}
	return dst, nil
}

// IsSimple is a quick test that is true only of simple patterns, but not of all.
func IsSimple(p string, sep byte) bool {
	if strings.IndexByte(p, '{') >= 0 {
		return false
	}
	i := strings.Index(p, "**")
	return i < 0 || i == len(p)-2 && (i == 0 || p[i-1] == sep)
}

// splitBraces expands the first {a,b}, and returns nil if there is none.
func splitBraces(p string) ([]string, error) {
	before, rest, found := Cut(p, '{')
	if !found {
		return nil, nil
	}
	var parts []string
	depth, start := 0, 0
	for i := 0; i < len(rest); i += tokenLen(rest[i:]) {
		switch c := rest[i]; {
		case c == '{':
			depth++
		case c == '}' && depth > 0:
			depth--
		case c == ',' && depth == 0:
			parts, start = append(parts, rest[start:i]), i+1
		case c == '}':
			parts = append(parts, rest[start:i])
			if len(parts) > MaxAlternatives {
				return nil, errTooMany
			}
			for j, part := range parts {
				parts[j] = before + part + rest[i+1:]
			}
			return parts, nil
		}
	}
	return nil, errOpenBrace
}

// splitDeep rewrites the first ** inside a name, and returns nil if there is none.
func splitDeep(p string, sep byte) []string {
	s := string(rune(sep))
	for i := 0; i < len(p); i += tokenLen(p[i:]) {
		if !strings.HasPrefix(p[i:], "**") {
			continue
		}
		before, after := p[:i], strings.TrimLeft(p[i:], "*")
		starts, ends := before == "" || p[i-1] == sep, after == "" || after[0] == sep
		switch {
		case starts && ends && len(before)+2+len(after) == len(p):
			i++
		case starts && ends:
			return []string{before + "**" + after}
		case starts:
			return []string{before + "**" + s + "*" + after}
		case ends:
			return []string{before + "*" + s + "**" + after}
		default:
			return []string{before + "*" + after, before + "*" + s + "**" + s + "*" + after}
		}
	}
	return nil
}
