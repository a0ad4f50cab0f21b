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
	spans := secretSpans(text, secrets)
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

// Blot is Mask for what a terminal showed: each byte of a secret becomes '*', so that nothing moves.
func Blot(text string, secrets []string) []byte {
	// The first line of a private key may have been printed alone, so the rest is not taken for its body.
	const longest = 8 << 10
	out := []byte(text)
	for from := 0; from < len(text); {
		start, spans := from, secretSpans(text[from:], secrets)
		from = len(text)
		for _, s := range spans {
			if s.end-s.start > longest && text[start+s.start] == '-' {
				s.end = s.start + longest
				from = min(from, start+s.end)
			}
			for i := start + s.start; i < start+s.end; i++ {
				out[i] = '*'
			}
		}
	}
	return out
}

func secretSpans(text string, secrets []string) []span {
	spans := tokenSpans(text)
	for _, secret := range secrets {
		spans = appendOccurrences(spans, text, strings.TrimSpace(secret))
	}
	return spans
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
