package policy

import (
	"slices"
	"strings"

	"agentsh/internal/secret"
	"agentsh/policy/internal/document"
)

// addValues marks the variables whose values are of a kind that doc denies.
func (e *envPolicy) addValues(doc *document.Document) {
	for _, kind := range doc.Env.Values {
		for _, entry := range e.environ {
			name, value, _ := strings.Cut(entry, "=")
			if _, marked := e.byValue[name]; marked || !holds(kind.Value, name, value) {
				continue
			}
			// Without it nothing could connect. agentsh's own proxy takes its place, and goes through it.
			if slices.Contains([]string{"http_proxy", "https_proxy", "all_proxy"}, strings.ToLower(name)) && strings.HasPrefix(value, "http://") {
				e.hidesProxy = true
				continue
			}
			if e.byValue == nil {
				e.byValue = map[string]int32{}
			}
			e.byValue[name] = int32(len(e.rules))
		}
		e.rules = append(e.rules, envRule{at: Position{doc.File, kind.Line}, list: valueList})
	}
}

func holds(kind, name, value string) bool {
	if kind == "tokens" {
		return secret.InVariable(name, value)
	}
	return !strings.HasPrefix(name, "BASH_FUNC_") && !strings.HasPrefix(name, "GIT_CONFIG_VALUE_") && secret.HasPassword(value)
}
