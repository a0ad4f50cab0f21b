package advice

import (
	"path"
	"slices"
	"strconv"
	"strings"

	"agentsh/policy"
	"agentsh/policy/internal/document"
)

const learnHeader = `# Rules that allow what the session was denied. Read each before you use it: the denial may
# have been right. Put them ahead of your other rules, or give this file first to --policy.
`

// learner collects the text of each list.
type learner struct {
	policy  *policy.Policy
	entries map[string][]entry
}

type entry struct {
	rule
	deniedBy, warning string
}

// Learn returns a policy that allows the requests that p denied. A rule that would expose a
// secret, or let something run outside the sandbox, is commented out under a warning.
func Learn(p *policy.Policy, denied []Request) string {
	l := &learner{p, map[string][]entry{}}
	var files []policy.FileRequest
	var presets, variables, beyond []string
	for _, r := range denied {
		switch preset := r.Judge(p).Preset; {
		case preset != "":
			presets = append(presets, preset)
		case r.isPlanted(p):
			l.add(fileRule(r.File.Subject, path.Base(r.File.Path), operation(r.File.Op), l.portable(r.File.Path)), r.Planted, r.Risk(p))
		case r.File != nil:
			files = append(files, *r.File)
		case r.Env != "":
			variables = append(variables, r.Env)
		case r.Beyond != "":
			beyond = append(beyond, "#   "+strings.Trim(strconv.QuoteToGraphic(r.Beyond), `"`)+"\n")
		default:
			l.learn(r)
		}
	}
	l.learnFiles(files)

	var b strings.Builder
	if slices.Sort(presets); presets != nil {
		names := slices.Compact(presets)
		b.WriteString("\n# The same as --with " + strings.Join(names, ",") + ". `agentsh presets NAME` prints a preset's rules.\n")
		b.WriteString("presets: [" + strings.Join(names, ", ") + "]\n")
	}
	for _, key := range document.RuleLists {
		l.writeList(&b, key)
	}
	if slices.Sort(variables); variables != nil {
		b.WriteString("\n# WARNING: these variables may hold secrets, which every command could then read.\n")
		b.WriteString(commented(envYAML(slices.Compact(variables))))
	}
	if slices.Sort(beyond); beyond != nil {
		b.WriteString("\n# Also denied, by a guard or a setting that no allowing rule lifts:\n" + strings.Join(slices.Compact(beyond), ""))
	}
	if b.Len() == 0 {
		return "# Nothing was denied that needs a rule.\n"
	}
	return learnHeader + b.String()
}

func (l *learner) learn(r Request) {
	d, narrow, warning := r.Judge(l.policy), false, r.Risk(l.policy)
	switch {
	case r.Command != nil:
		// If the program itself is allowed, the arguments were the reason.
		bare := *r.Command
		bare.Args = nil
		narrow = l.policy.JudgeCommand(bare).Verdict <= policy.Audit
	// Whoever reads the rule knows what the socket is for.
	case r.Socket != nil && d.Rule != "container-engines":
		warning = ""
	case r.Socket == nil && r.Network == nil && r.Signal == nil:
		return
	}
	l.add(ruleFor(r, narrow), d, warning)
}

func (l *learner) add(r rule, d policy.Decision, warning string) {
	e := entry{rule: r, warning: warning}
	if d.Verdict > policy.Audit {
		e.deniedBy = d.Rule
	}
	if d.Verdict == policy.Approve && warning == "" {
		e.warning = "with this rule nobody is asked any more"
	}
	earlier := l.entries[r.list]
	if slices.ContainsFunc(earlier, func(o entry) bool { return o.subject == r.subject && slices.Equal(o.fields, r.fields) }) {
		return
	}
	for n := 2; slices.ContainsFunc(earlier, func(o entry) bool { return slug(o.name) == slug(e.name) }); n++ {
		e.name = slug(r.name)[:min(len(slug(r.name)), 32)] + "-" + strconv.Itoa(n)
	}
	l.entries[r.list] = append(earlier, e)
}

func (l *learner) writeList(b *strings.Builder, key string) {
	if len(l.entries[key]) > 0 {
		b.WriteString("\n" + key + ":\n")
	}
	for _, e := range l.entries[key] {
		if e.deniedBy != "" {
			b.WriteString("  # Denied by " + strconv.Quote(e.deniedBy) + ".\n")
		}
		if e.warning == "" {
			b.WriteString(e.yaml("allow"))
		} else {
			b.WriteString("  # WARNING: " + e.warning + ".\n" + commented(e.yaml("allow")))
		}
	}
}
