package shell

import (
	"agentsh/internal/projects"
	"agentsh/policy"
	"agentsh/sandbox/audit"
)

// loadForSession loads the policy with the project files that the session began with. Which session that
// is depends on the part of the policy that comes before them.
func (v *invocation) loadForSession() (*policy.Policy, error) {
	chosen, err := v.ForPolicy()
	if err != nil {
		return nil, err
	}
	chosen.Recall = func(p *policy.Policy) (_ []policy.ProjectFile, err error) {
		if v.id, v.alone, err = v.sessionID(p.Locked); err != nil || v.alone || StateDir(p) == "" {
			return nil, err
		}
		return projects.Recall(audit.SessionDir(StateDir(p), v.id))
	}
	return policy.Load(chosen)
}

// keepProjects has no error to report: git may replace a file only once it is kept.
func (v *invocation) keepProjects() {
	for _, f := range v.policy.Projects {
		if v.stateDir != "" {
			_ = projects.Keep(audit.SessionDir(v.stateDir, v.id), f)
		}
	}
}
