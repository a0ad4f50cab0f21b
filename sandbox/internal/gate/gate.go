// Package gate stands between a ruling and its act. It applies the mode, asks a person where the rule
// says so, keeps a file's old state, records, and lets the act happen. No other package writes an event of the supervisor's.
// It imports policy, audit, undo's keeper, guard, resolve, session and trap.
package gate

import (
	"errors"
	"io"
	"sync"
	"sync/atomic"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/session"
	"agentsh/sandbox/internal/trap"
)

// A Sink takes events and questions. Its methods are those of sandbox.Observer.
type Sink interface {
	Record(e *audit.Event, w io.Writer)
	Ask(e *audit.Event, d policy.Decision, waiting func() bool) audit.Answer
}

// Gate is one invocation's. Its methods may be called concurrently.
type Gate struct {
	// Engine goes into each event. It is set before the first call.
	Engine policy.Engine
	// Show prints an event's line and does not log it. It may be nil.
	Show func(e *audit.Event, w io.Writer)
	// Removed names the variables that commands are run without.
	Removed []string

	sink      Sink
	session   *session.Session
	repeats   repeats
	explained seen[explanation]
	untold    atomic.Pointer[string]
	warned    sync.Map
}

// New returns a gate that records to sink.
func New(s *session.Session, sink Sink) *Gate { return &Gate{sink: sink, session: s} }

// Request is what was judged, and how much of it the log is to tell.
type Request struct {
	// Event describes it. The gate adds who asked, and what became of it.
	Event audit.Event
	// Routine leaves the event out if the rule simply allows.
	Routine bool
	// Repeat, if set, leaves out all but the first such event, whether allowed or refused by a guard.
	Repeat Repeat
	// Approved says that a person has allowed it already.
	Approved bool
	// Change is set if the act changes a file.
	Change *Change
}

// ErrAgain is an act's error for a request that has to be judged anew. It leaves no event.
var ErrAgain = errors.New("the request changed")

// Do runs act if the ruling lets it, and records the outcome. A refusal is on record before Do returns it.
// act is nil where the kernel will act, or where the event must not wait for an act that may take long.
func (g *Gate) Do(who trap.Who, r Ruling, req *Request, act func() error) error {
	pass, err := g.Admit(who, r, req)
	if err != nil {
		return err
	}
	kept, err := g.keep(who, req)
	switch {
	case err != nil:
		return err
	case act == nil:
		kept.Unseen()
	default:
		err = act()
		kept.Done(err)
	}
	// What the kernel refused is no news, unless a rule had more to say than allow.
	if err == nil || r.Verdict != policy.Allow && !errors.Is(err, ErrAgain) {
		pass.Record(who)
	}
	return err
}

// A Pass is for a request that may go ahead, and is not yet on record.
type Pass struct {
	gate  *Gate
	event *audit.Event
}

// Record writes the event, if the request is to have one.
func (p Pass) Record(who trap.Who) {
	if p.event != nil {
		p.gate.record(who, p.event)
	}
}

// Admit is the first half of Do, for an act that ends in another thread.
func (g *Gate) Admit(who trap.Who, r Ruling, req *Request) (Pass, error) {
	g.noteClues(who, r, &req.Event)
	if r.Mode == policy.ModeDisabled || r.Verdict == policy.Allow && (req.Routine || g.repeats.has(who, req)) {
		return Pass{}, nil
	}
	if r.Guard == guard.OtherProcesses && g.repeats.has(who, req) {
		return Pass{}, Refusal{r.Rule, r.Message}
	}
	e := req.Event
	if e.PID = who.PID; e.Engine == "" {
		e.Engine = string(g.Engine)
	}
	if who.Subject == policy.Agent {
		e.Subject = "agent"
	}
	allowed := r.Verdict < policy.Approve || r.Mode == policy.ModeAudit
	if !allowed && r.Verdict == policy.Approve {
		if allowed = req.Approved; !allowed {
			allowed, r.Message = g.ask(who, r, e)
		}
	}
	conclude(&e, r, allowed)
	if !allowed {
		g.record(who, &e)
		return Pass{}, Refusal{r.Rule, r.Message}
	}
	return Pass{g, &e}, nil
}

// conclude puts into an event what became of its request.
func conclude(e *audit.Event, r Ruling, allowed bool) {
	e.EffectiveAction, e.Policy = audit.Allowed, &audit.Ruling{
		Decision: audit.Verdict(r.Verdict.String()), EffectiveDecision: "allow", Rule: r.Rule, Message: r.Message,
		Quiet: r.Quiet, Unasked: r.Verdict == policy.Approve && r.Mode == policy.ModeAudit,
	}
	switch {
	case !allowed:
		e.EffectiveAction, e.Policy.EffectiveDecision = audit.Blocked, "deny"
	case r.Replaces():
		e.Policy.EffectiveDecision = e.Policy.Decision
	case e.Type == audit.TypeSignalBlocked && r.Verdict != policy.Deny:
		e.Type = audit.TypeSignalSent
	}
}

// Replaces reports whether another signal, or none, takes the place of the one that was asked for.
func (r Ruling) Replaces() bool {
	return r.Mode == policy.ModeEnforce && (r.Verdict == policy.Redirect || r.Verdict == policy.Absorb)
}
