package sandbox

import (
	"cmp"
	"errors"
	"fmt"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/audit"
)

// begin starts the call's event.
func (c *call) begin(t audit.Type) *audit.Event {
	c.event = audit.Event{Type: t, PID: c.task.PID(), Engine: string(c.engine)}
	if c.subject() == policy.Agent {
		c.event.Subject = "agent"
	}
	return &c.event
}

// decide applies a part's mode to a decision, asks where the rule says so, and completes the event.
// It records a refusal. What goes ahead is recorded by its handler, once it has happened.
func (c *call) decide(mode policy.Mode, d policy.Decision) (allowed bool) {
	allowed = d.Verdict <= policy.Audit || mode == policy.ModeAudit
	if !allowed && d.Verdict == policy.Approve {
		allowed, d.Message = c.approve(d)
	}
	c.rule(d, allowed)
	c.ruling.Unasked = d.Verdict == policy.Approve && mode == policy.ModeAudit
	if !allowed {
		c.record()
	}
	return allowed
}

func (c *call) rule(d policy.Decision, allowed bool) {
	c.ruling = audit.Ruling{Decision: audit.Verdict(d.Verdict.String()), Rule: d.Rule, Message: d.Message, Quiet: d.Quiet}
	c.event.Policy, c.event.EffectiveAction, c.ruling.EffectiveDecision = &c.ruling, audit.Allowed, "allow"
	if !allowed {
		c.event.EffectiveAction, c.ruling.EffectiveDecision = audit.Blocked, "deny"
	}
}

// finish records what decide let through: if it succeeded, or if a rule had more to say than allow.
func (c *call) finish(err error) {
	if err == nil || c.ruling.Decision != "allow" {
		c.record()
	}
}

func (c *call) record() { c.Observer.Record(&c.event, c.outlet()) }

// approve asks about the request in the event. With a refusal it returns the reason.
func (c *call) approve(d policy.Decision) (allowed bool, message string) {
	e := &c.event
	// "For this session" covers this rule and this program, file or destination, with any arguments.
	fact := fmt.Sprintf("approved %q %d %d", []string{d.Rule, string(e.Type), e.Filename, e.Path, e.NewPath, cmp.Or(e.Domain, e.Address), e.Signal}, e.Port, e.TargetPID)
	if c.ledger.Has(fact) {
		return true, d.Message
	}
	if c.worker != nil {
		c.workers.crowd()
	}
	c.rule(d, false)
	// The log masks an event in place, and the task's arguments are still needed.
	question := *e
	question.Argv = append([]string(nil), e.Argv...)
	answer := c.Observer.Ask(&question, d, func() bool { return c.waits() && !c.ledger.Has(fact) })
	reason := "it needs approval, and that was refused"
	switch answer {
	case audit.AnswerSession:
		c.ledger.Add(fact)
		return true, d.Message
	case audit.AnswerOnce:
		return true, d.Message
	case audit.AnswerWithdrawn:
		if c.ledger.Has(fact) {
			return true, d.Message
		}
		reason = "it needs approval, and the program stopped waiting"
	case audit.AnswerTimeout:
		reason = "it needs approval, and nobody answered in time"
	case audit.AnswerNobody:
		reason = "it needs approval, and there is nobody to ask (run agentsh approve in another terminal)"
	}
	if d.Message != "" {
		reason += ": " + d.Message
	}
	return false, reason
}

// waits reports whether the caller is still there. Only user-notify says so by itself.
func (c *call) waits() bool {
	if c.worker != nil {
		return c.waiting() == nil
	}
	return !errors.Is(unix.Kill(c.event.PID, 0), unix.ESRCH)
}
