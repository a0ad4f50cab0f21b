package sandbox

import (
	"agentsh/internal/running"
	"agentsh/sandbox/internal/limits"
	"agentsh/sandbox/internal/tree"
)

// Survey returns what supervisors have running, and what that has used.
func Survey(supervisors ...running.Supervisor) running.Survey { return tree.Survey(supervisors) }

// Stop ends all that a session has running: TERM, a grace period, then KILL. It returns how many
// processes it found, and those that would not end.
func Stop(stateDir, session string) (found int, left []running.Process) {
	return tree.Stop(stateDir, session)
}

// DetectLimits says how each resource limit would be held for a session that began here.
func DetectLimits() running.Limits { return limits.Detect() }

// enter puts us on the list of running supervisors, or says what is lost.
func (s *supervisor) enter() (degraded []string) {
	c := &s.config
	if c.StateDir == "" {
		return nil
	}
	var err error
	s.leave, err = running.Enter(c.StateDir, running.Supervisor{
		Session: c.SessionID, Workspace: c.Policy.Workspace, Agent: c.Agent, Program: s.child.PID, Bounded: s.limits.Shares(),
	})
	if err != nil {
		return []string{"ps and stop cannot find this invocation: the state directory cannot be written"}
	}
	return nil
}
