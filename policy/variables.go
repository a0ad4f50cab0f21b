package policy

import (
	"fmt"
	"strings"

	"agentsh/policy/internal/document"
)

// gitDirVariable is the workspace's git directory, which for a worktree lies outside it.
const gitDirVariable = "WORKSPACE_GIT_DIR"

func (l *loader) getenv(name string) string {
	for _, entry := range l.options.Environ {
		if len(entry) > len(name) && entry[len(name)] == '=' && entry[:len(name)] == name {
			return entry[len(name)+1:]
		}
	}
	return ""
}

func (l *loader) variable(name string) string {
	switch name {
	case "HOME":
		return l.Home
	case "WORKSPACE", "PROJECT_ROOT":
		return l.Workspace
	case "GIT_ROOT":
		return l.gitRoot
	case gitDirVariable:
		return l.gitDir
	}
	return l.getenv(name)
}

// value returns what v stands for, or else the name of the variable that is unset.
func (l *loader) value(v document.Variable) (value, unset string) {
	if value = l.variable(v.Name); value != "" {
		return value, ""
	}
	if v.Fallback == "" {
		return "", v.Name
	}
	return l.substitute(v.Fallback, true, func(text string) string { return text })
}

// substitute fills in the variables of pattern, passing each value through quote.
func (l *loader) substitute(pattern string, leading bool, quote func(string) string) (result, unset string) {
	v, _ := document.CutVariable(pattern, leading)
	if v.Name == "" {
		return pattern, ""
	}
	value, unset := l.value(v)
	if unset != "" {
		return "", unset
	}
	after, unset := l.substitute(v.After, false, quote)
	return v.Before + quote(value) + after, unset
}

// warnUnset says that a restriction is void. The lack of a home or a workspace has been reported already.
func (l *loader) warnUnset(r *rule, pattern, name string) {
	if r.restricts() && !isBuiltin(r, pattern) {
		l.warn(r.at(), fmt.Sprintf("rule %s: %q matches nothing, because %s is not set", r.Name, pattern, name))
	}
}

// fill returns a message with its placeholders replaced by what lookup returns for them.
func fill(message string, lookup func(name string) string) string {
	if !strings.Contains(message, "{{") {
		return message
	}
	var b strings.Builder
	for {
		before, name, after, found := document.CutPlaceholder(message)
		if !found {
			return b.String() + message
		}
		b.WriteString(before + lookup(name))
		message = after
	}
}
