package gate

import (
	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/trap"
)

// record writes the event of a request.
func (g *Gate) record(who trap.Who, e *audit.Event) {
	g.nameStep(who, e)
	markHidden(g.session.Policy(), e)
	g.noteOutcome(who, e)
	g.sink.Record(e, who.Outlet)
}

// nameStep puts the step into an event. What the event tells may be the reason to show a hidden one.
func (g *Gate) nameStep(who trap.Who, e *audit.Event) {
	if who.Step == nil {
		return
	}
	g.session.Steps.Acts(who.Step)
	switch refused := e.Denied() || e.WouldDeny(); {
	case e.Type.IsChange() && !e.Denied():
		if who.Step.Changed(e.Path); e.Type != audit.TypeFilePrefix+"symlink" && e.NewPath != "" {
			who.Step.Changed(e.NewPath)
		}
	// A command that only looks like an agent's internal shell cannot hide behind that.
	case who.Subject == policy.Agent, g.session.Steps.Shell() != 0:
	case e.Type == audit.TypeNetConnect, refused && (e.Policy == nil || !e.Policy.Quiet):
		_, _ = who.Step.Show()
	}
	e.Step = stepOf(who)
}

func stepOf(who trap.Who) int {
	if who.Step == nil {
		return 0
	}
	return who.Step.Number()
}
