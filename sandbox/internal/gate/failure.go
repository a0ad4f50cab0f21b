package gate

import (
	"strings"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/session"
	"agentsh/sandbox/internal/trap"
	"agentsh/sandbox/internal/withheld"
)

// noteClues keeps what a request may tell about its step's failure.
func (g *Gate) noteClues(who trap.Who, r Ruling, e *audit.Event) {
	step, ok := who.Step.(*session.Step)
	switch {
	case !r.Withheld && len(g.Removed) == 0, !ok, who.Subject == policy.Agent, e.Operation != policy.OpRead.String():
	case r.Withheld && r.Refuses():
		step.Clues.Denied(withheld.Denial{Path: e.Path, Rule: r.Rule, Message: r.Message}, who.Outlet)
	case !r.Refuses():
		if name, inside := strings.CutPrefix(e.Path, g.session.Policy().Workspace+"/"); inside && len(name) < len(e.Path)-1 {
			step.Clues.Read(name)
		}
	}
}

// noteOutcome is noteClues for a request that has been decided.
func (g *Gate) noteOutcome(who trap.Who, e *audit.Event) {
	switch step, ok := who.Step.(*session.Step); {
	case !ok, len(g.Removed) == 0, who.Subject == policy.Agent:
	case e.Denied() && (e.Policy == nil || !e.Policy.Quiet):
		step.Clues.Told()
	case e.Type == audit.TypeExec && len(e.Argv) > 0:
		step.Clues.Ran(e.Argv[0], e.Argv[1:], g.Removed, who.Outlet)
	}
}

// ExplainFailure gives a failed step one line, if it went without a secret that it may have needed.
func (g *Gate) ExplainFailure(step *session.Step, command string) {
	const shown = 3
	p := g.session.Policy()
	f := step.Clues.Conclude(command, p.Workspace, g.Removed)
	var parts []string
	for _, d := range f.Denials {
		parts = append(parts, "had been denied reading "+d.Path+": rule "+d.Rule+": "+d.Message)
	}
	for _, name := range f.Variables[:min(len(f.Variables), shown)] {
		parts = append(parts, "ran without "+name+", which the policy removes: "+p.JudgeEnv(name, policy.Commands).Message)
	}
	if g.session.Agent == "" {
		f.Outlet = g.session.Stderr()
	}
	if parts != nil {
		g.Notice(trap.Who{Step: step, Outlet: f.Outlet}, "the command failed, and "+strings.Join(parts, "; and "))
	}
}
