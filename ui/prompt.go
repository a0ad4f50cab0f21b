package ui

import "strings"

// Banner returns the line that opens a session on a terminal, without a newline.
func Banner(colour bool, policyName, mode, workspace string, removedEnv []string) string {
	text := "policy " + policyName + " (" + mode + "), "
	if workspace == "" {
		text += "no workspace"
	} else {
		text += "workspace " + workspace
	}
	if len(removedEnv) > 0 {
		text += "; removed " + strings.Join(removedEnv, ", ")
	}
	return Paint(colour, Faint, prefix+Escape(text))
}

// Question returns an approval question: one line, with the cursor left after it.
func Question(colour bool, rule, request, message string) string {
	text := prefix + Paint(colour, Caution, "approve") + " " + Paint(colour, Strong, Escape(request)) + "? rule " + Escape(rule)
	if message = strings.TrimSpace(message); message != "" {
		text += ": " + Shorten(Escape(message), maxInlineText)
	}
	key := func(k string) string { return "[" + Paint(colour, Strong, k) + "]" }
	return text + " " + key("y") + " once, " + key("a") + " this session, " + key("n") + " no: "
}
