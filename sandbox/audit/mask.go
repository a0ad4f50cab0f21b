package audit

import (
	"slices"
	"strings"

	"agentsh/internal/secret"
)

const (
	masked = "[masked]"
	// minSecret keeps a removed variable whose value is "1" or "true" from blotting out the log.
	minSecret = 6
)

// Mask replaces the secrets in text, and anything in the shape of a well-known token, with "[masked]".
func Mask(text string, secrets []string) string {
	spans := secretSpans(text, secrets)
	if len(spans) == 0 {
		return text
	}
	// All are found in the original, or masking one secret could hide the start of another that overlaps it.
	slices.SortFunc(spans, func(a, b secret.Span) int { return a.Start - b.Start })
	var out strings.Builder
	done := 0
	for i, s := range spans {
		if i == 0 || s.Start > done {
			out.WriteString(text[done:s.Start])
			out.WriteString(masked)
		}
		done = max(done, s.End)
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
			if s.End-s.Start > longest && text[start+s.Start] == '-' {
				s.End = s.Start + longest
				from = min(from, start+s.End)
			}
			for i := start + s.Start; i < start+s.End; i++ {
				out[i] = '*'
			}
		}
	}
	return out
}

func secretSpans(text string, secrets []string) []secret.Span {
	spans := secret.Spans(text)
	for _, value := range secrets {
		spans = appendOccurrences(spans, text, strings.TrimSpace(value))
	}
	return spans
}

func appendOccurrences(spans []secret.Span, text, value string) []secret.Span {
	for from := 0; len(value) >= minSecret; {
		i := strings.Index(text[from:], value)
		if i < 0 {
			break
		}
		from += i + len(value)
		spans = append(spans, secret.Span{Start: from - len(value), End: from})
	}
	return spans
}
