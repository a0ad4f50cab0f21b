package sandbox

import "agentsh/internal/running"

// enter puts us on the list of running supervisors, or says what is lost.
func (s *supervisor) enter() (degraded []string) {
	c := &s.config
	if c.StateDir == "" {
		return nil
	}
	var err error
	s.leave, err = running.Enter(c.StateDir, running.Supervisor{
		Session: c.SessionID, Workspace: c.Policy.Workspace, Agent: c.Agent, Program: s.child.PID,
	})
	if err != nil {
		return []string{"ps and stop cannot find this invocation: the state directory cannot be written"}
	}
	return nil
}
