package advice

import (
	"strconv"
	"strings"

	"agentsh/policy"
	"agentsh/policy/internal/glob"
)

// rule is a rule without its decision. The values of its fields are YAML already.
type rule struct {
	list, name string
	subject    policy.Subject
	fields     []field
}

type field struct{ key, value string }

func (r rule) yaml(decision string) string {
	text := "  - name: " + decision + "-" + slug(r.name) + "\n"
	if r.subject == policy.Agent {
		text += "    subject: agent\n"
	}
	for _, f := range r.fields {
		text += "    " + f.key + ": " + f.value + "\n"
	}
	return text + "    decision: " + decision + "\n"
}

func slug(name string) string {
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') })
	if len(words) == 0 {
		return "it"
	}
	text := strings.Join(words, "-")
	return text[:min(len(text), 40)]
}

// list writes a YAML list on one line. Go's escapes are all YAML's too.
func list(values ...string) string {
	quoted := make([]string, len(values))
	for i, v := range values {
		quoted[i] = strconv.Quote(v)
	}
	return "[" + strings.Join(quoted, ", ") + "]"
}

func envYAML(names []string) string {
	patterns := []string{"*"}
	for _, name := range names {
		patterns = append(patterns, glob.Escape(name))
	}
	return "env_policy:\n  allow: " + list(patterns...) + "\n"
}

// commented turns lines off, so that removing "# " turns them on again.
func commented(lines string) string {
	var b strings.Builder
	for line := range strings.Lines(lines) {
		b.WriteString("# " + line)
	}
	return b.String()
}
