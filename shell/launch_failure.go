package shell

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/audit"
)

// agentDenials keeps the last denials of the agent's own calls, one for each rule. They get no line
// while the agent has the screen.
type agentDenials struct {
	mu   sync.Mutex
	last []denial
}

type denial struct{ rule, text string }

func (v *invocation) noteDenial(e *audit.Event) {
	const kept = 3
	if e.Subject == "" || !e.Denied() || e.Policy == nil || e.Policy.Quiet {
		return
	}
	text := fmt.Sprintf("%s: rule %s", v.plain.Describe(e), e.Policy.Rule)
	if e.Policy.Message != "" {
		text += ": " + e.Policy.Message
	}
	d := &v.denials
	d.mu.Lock()
	defer d.mu.Unlock()
	d.last = append(slices.DeleteFunc(d.last, func(old denial) bool { return old.rule == e.Policy.Rule }), denial{e.Policy.Rule, text})
	d.last = d.last[max(0, len(d.last)-kept):]
}

// explainFailure says what a failed agent was not given, since it can only say that something is missing.
// It runs when the agent's last output has been shown.
func (v *invocation) explainFailure(status unix.WaitStatus) {
	// From 128 up, a wrapper passes on a signal.
	if v.Agent == "" || !status.Exited() || status.ExitStatus() == 0 || status.ExitStatus() > 128 {
		return
	}
	warn := func(text string) {
		v.Record(&audit.Event{Type: audit.TypeWarning, Message: text}, descriptor(cmp.Or(v.keptStderr, 2)))
	}
	v.denials.mu.Lock()
	denials := slices.Clone(v.denials.last)
	v.denials.mu.Unlock()
	for _, d := range denials {
		warn("the agent failed, and had been denied " + d.text)
	}
	if names := v.env.removed; len(names) > 0 {
		example := "NAME"
		if len(names) == 1 {
			example = names[0]
		}
		warn("the agent failed, and was started without " + strings.Join(names, ", ") +
			"\nhint: to give a variable to the agent alone, add to the policy: env_policy: {agent: [" + example + "]}")
	}
}
