package session

import (
	"time"

	"agentsh/internal/steps"
	"agentsh/policy"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/tree"
)

// Standing is what a limit needs to know of a step.
type Standing struct {
	Kind    steps.Kind
	Command string
	// Began and Ended are its command's. Ended is zero while that runs.
	Began, Ended time.Time
	// Working says that it is a command that somebody waits for: no plumbing, no prompt and no background job.
	Working bool
	// Changes counts those in the workspace.
	Changes int64
}

// Standing returns the step's, as it is now.
func (s *Step) Standing() Standing {
	isLine := s.of.isLine(s, true) || s.of.isLine(s, false)
	s.mu.Lock()
	defer s.mu.Unlock()
	kind := s.start.Kind
	return Standing{
		Kind: kind, Command: s.start.Command, Began: s.start.Time, Ended: s.ended, Changes: s.changes.Load(),
		Working: s.ended.IsZero() && (isLine || kind == steps.Invocation || kind == steps.Command && !s.internal),
	}
}

// Own returns the step of the program itself.
func (s *Steps) Own() *Step { return s.own.Load() }

// Placer returns a function that gives the step of each process of one walk, which has parents first. That is nil for a
// launched agent's own processes and for a prompting shell. Under a launch, an orphan that cannot be told gets stray.
func (s *Steps) Placer(stray *Step) func(proc.Stat) *Step {
	own, placed := s.own.Load(), map[int]*Step{}
	if own.start.Kind == steps.Invocation {
		if s.session.Agent != "" {
			// No call is seen, so the agent cannot be told from its commands.
			own = nil
		}
		return func(proc.Stat) *Step { return own }
	}
	return func(st proc.Stat) *Step {
		image := s.session.Images.Find(st)
		s.mu.Lock()
		defer s.mu.Unlock()
		step, hasParent := placed[st.Parent]
		switch known := s.forks.byProcess[tree.IDOf(st)]; {
		case image.Step != nil:
			step = image.Step
		case st.PID == s.program, image.Subject == policy.Agent:
			step = nil
		case !s.prompts && !hasParent:
			step = stray
		case !s.prompts:
		case known != nil:
			step = known
		case step == nil:
			if step = s.forks.byGroup[st.Group]; step == nil {
				step = s.own.Load()
			}
		}
		placed[st.PID] = step
		return step
	}
}

// Stray returns a hidden step for Placer.
func (s *Steps) Stray() *Step {
	step := s.newStep(steps.Command, "(processes of no known step)", "")
	step.internal, step.ended, step.status, step.finished = true, step.start.Time, noStatus, true
	return step
}
