package session

import (
	"agentsh/sandbox/internal/confine"
	"agentsh/sandbox/internal/task"
)

// A Domain is the Landlock domain that a program under a launch has entered, and that all its descendants are in.
type Domain struct {
	*confine.View
	// hides is the session's count of hidden programs when it was entered.
	hides uint64
}

// NewDomain is for a program that is about to enter one.
func (s *Session) NewDomain(v *confine.View) *Domain { return &Domain{v, s.hides.Load()} }

// DomainOf returns nil for a task that is not known to be in one.
func (s *Session) DomainOf(t *task.Task) *Domain {
	if s.Agent == "" || !s.Begun() {
		return nil
	}
	return s.Images.Of(t).Domain()
}

// Backs reports whether a domain still refuses every read that we would. It cannot follow a change of the
// rules, and does not close its own programs to each other.
func (s *Session) Backs(d *Domain) bool {
	return d != nil && d.IsOf(s.Policy()) && d.hides == s.hides.Load()
}

// Domain returns nil if the program is not known to be in one.
func (i *Image) Domain() *Domain {
	if i.ambiguous.Load() {
		return nil
	}
	return i.Entered
}

// Quiet reports whether nothing runs of the commands that the model has asked for.
func (s *Steps) Quiet() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, c := range s.commands {
		if !c.step.internal {
			return false
		}
	}
	for step := range s.lingering {
		if !step.internal {
			return false
		}
	}
	return true
}
