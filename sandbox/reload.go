package sandbox

import (
	"strings"

	"agentsh/policy"
	"agentsh/sandbox/internal/trap"
)

// refresh takes up a change to the policy's files before a call is judged, and tells of it.
func (s *supervisor) refresh(c *trap.Call) {
	change, err := s.session.Refresh()
	switch {
	case err != nil:
		s.gate.Tell("the policy was not reloaded, and the old rules stay in force: " + err.Error())
	case change != nil:
		s.gate.Reloaded(change.Hash)
		for _, w := range change.News {
			s.gate.Warn(c.Outlet, w.String())
		}
		if fixed := s.fixed(change); len(fixed) > 0 {
			s.gate.Tell("the policy's rules are in force, but these cannot change while it runs: " + strings.Join(fixed, "; ") + "\nhint: start agentsh again")
		}
	}
	s.gate.Relay(c.Outlet)
}

// fixed adds to what no session can change what the kernel enforces in this one.
func (s *supervisor) fixed(change *policy.Reloaded) []string {
	fixed, plan := change.Fixed, s.files.Plan
	if change.ReadsDiffer && !plan.TrapsReads() {
		fixed = append(fixed, "rules on reading, since reads are not trapped")
	}
	if change.WritesDiffer && plan.HasLandlock() && !s.host.Acts {
		fixed = append(fixed, "rules that open a new place for writing, which Landlock keeps closed")
	}
	return fixed
}
