package audit

import (
	"slices"
	"strings"
)

const (
	masked = "[masked]"
	// minSecret keeps a removed variable whose value is "1" or "true" from blotting out the log.
	minSecret = 6
)

type span struct{ start, end int }

// Mask replaces the secrets in text, and anything in the shape of a well-known token, with "[masked]".
func Mask(text string, secrets []string) string {
	spans := tokenSpans(text)
	for _, secret := range secrets {
		spans = appendOccurrences(spans, text, strings.TrimSpace(secret))
	}
	if len(spans) == 0 {
		return text
	}
	// All are found in the original, or masking one secret could hide the start of another that overlaps it.
	slices.SortFunc(spans, func(a, b span) int { return a.start - b.start })
	var out strings.Builder
	done := 0
	for i, s := range spans {
		if i == 0 || s.start > done {
			out.WriteString(text[done:s.start])
			out.WriteString(masked)
		}
		done = max(done, s.end)
	}
	out.WriteString(text[done:])
	return out.String()
}

func appendOccurrences(spans []span, text, secret string) []span {
	for from := 0; len(secret) >= minSecret; {
		i := strings.Index(text[from:], secret)
		if i < 0 {
			break
		}
		from += i + len(secret)
		spans = append(spans, span{from - len(secret), from})
	}
	return spans
}
