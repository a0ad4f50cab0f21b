package report

import (
	"slices"
	"strings"

	"agentsh/sandbox/audit"
	"agentsh/ui"
	"agentsh/ui/internal/digest"
)

// escapeLines is ui.Escape for a script or a diff, whose line breaks and tabs stay.
func escapeLines(text string) string {
	var out strings.Builder
	for {
		i := strings.IndexAny(text, "\n\t")
		if i < 0 {
			return out.String() + ui.Escape(text)
		}
		out.WriteString(ui.Escape(text[:i]) + text[i:i+1])
		text = text[i+1:]
	}
}

// describe is digest.What in full, with the lines of a script as lines.
func describe(e *audit.Event) (verb, text string) {
	// This stands in for a line break. It needs quotes as that does, and no escape.
	const lineBreak = " \u2424"
	has := func(part string) bool {
		return slices.ContainsFunc(e.Argv, func(arg string) bool { return strings.Contains(arg, part) })
	}
	if !has("\n") || has(lineBreak) {
		return digest.What(e, true)
	}
	unbroken := *e
	unbroken.Argv = nil
	for _, arg := range e.Argv {
		unbroken.Argv = append(unbroken.Argv, strings.ReplaceAll(arg, "\n", lineBreak))
	}
	verb, text = digest.What(&unbroken, true)
	return verb, strings.ReplaceAll(text, lineBreak, "\n")
}
