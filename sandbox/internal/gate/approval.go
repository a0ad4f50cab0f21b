package gate

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/trap"
)

// ask puts the request in e to a person. With a refusal its message gives the reason.
func (g *Gate) ask(who trap.Who, r Ruling, e audit.Event) (allowed bool, message string) {
	// "For this session" covers this rule and this program, file or destination, with any arguments.
	fact := fmt.Sprintf("approved %q %d %d", []string{r.Rule, string(e.Type), e.Filename, e.Path, e.NewPath, cmp.Or(e.Domain, e.Address), e.Signal}, e.Port, e.TargetPID)
	ledger := g.session.Ledger
	if ledger.Has(fact) {
		return true, r.Message
	}
	if who.Caller != nil {
		who.Caller.ExpectWait()
	}
	conclude(&e, r, false)
	g.nameStep(who, &e)
	// The log masks an event in place, and the task's arguments are still needed.
	e.Argv = slices.Clone(e.Argv)
	reason := "it needs approval, and that was refused"
	switch g.sink.Ask(&e, r.Decision, func() bool { return waits(who) && !ledger.Has(fact) }) {
	case audit.AnswerSession:
		_ = ledger.Add(fact)
		return true, r.Message
	case audit.AnswerOnce:
		return true, r.Message
	case audit.AnswerWithdrawn:
		if ledger.Has(fact) {
			return true, r.Message
		}
		reason = "it needs approval, and the program stopped waiting"
	case audit.AnswerTimeout:
		reason = "it needs approval, and nobody answered in time"
	case audit.AnswerNobody:
		reason = "it needs approval, and there is nobody to ask (run agentsh approve in another terminal)"
	}
	if r.Message != "" {
		reason += ": " + r.Message
	}
	return false, reason
}

// waits reports whether the process is still there. Only user-notify says so by itself.
func waits(who trap.Who) bool {
	return (who.Caller == nil || who.Caller.Waiting() == nil) && !errors.Is(unix.Kill(who.PID, 0), unix.ESRCH)
}
