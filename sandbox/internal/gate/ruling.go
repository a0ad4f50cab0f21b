package gate

import (
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/guard"
)

// Ruling is a decision with the mode that applies to it.
type Ruling struct {
	policy.Decision
	Mode policy.Mode
	// Guard is set where the decision is not the policy's.
	Guard guard.Guard
}

// Unjudged is the ruling on a request that no rule is about.
func Unjudged() Ruling { return Ruling{Mode: policy.ModeDisabled} }

// Ruled is the policy's decision, under the mode of its part.
func Ruled(d policy.Decision, mode policy.Mode) Ruling { return Ruling{Decision: d, Mode: mode} }

// Guarded is a guard's denial, which is enforced in every mode.
func Guarded(g guard.Guard) Ruling { return GuardedIn(policy.ModeEnforce, g) }

// GuardedIn is the denial of a guard that follows a part's mode.
func GuardedIn(mode policy.Mode, g guard.Guard) Ruling { return Ruling{g.Decision(), mode, g} }

// Refuses reports whether the request will be stopped, or put to a person.
func (r Ruling) Refuses() bool { return r.Verdict > policy.Audit && r.Mode == policy.ModeEnforce }

// Stricter prefers a refusal that will be enforced.
func (r Ruling) Stricter(other Ruling) Ruling {
	if r.Refuses() == other.Refuses() && other.Verdict > r.Verdict || other.Refuses() && !r.Refuses() {
		return other
	}
	return r
}

// Refusal is the error for a request that the gate has refused. To a task it is EACCES.
type Refusal struct{ Rule, Message string }

func (r Refusal) Error() string { return strings.TrimSuffix("rule "+r.Rule+": "+r.Message, ": ") }
func (r Refusal) Unwrap() error { return unix.EACCES }
