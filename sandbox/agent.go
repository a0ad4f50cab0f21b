package sandbox

import (
	"path"
	"slices"
	"strings"

	"agentsh/policy"
	"agentsh/sandbox/internal/command"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/task"
	"agentsh/unwrap"
)

// GenericAgent is the profile of a launched program that is not a known agent.
const GenericAgent = "generic"

// A stage says how far a launch has come. The agent is the launched program and what that starts, and a
// command begins where one of these runs a shell with -c. But on the way to the agent, npx runs such a shell too.
type stage uint8

const (
	// starting is agentsh's child, and a wrapper or a runner such as npx behind it. All that it starts is the agent.
	starting stage = iota
	// scripted is a shell script, which may lead to the agent or be the agent.
	scripted
	// arrived is any other program, and all behind it.
	arrived
)

// nextImage says what a program will be.
func (s *supervisor) nextImage(from *image, plan *command.Plan) *image {
	next := &image{depth: from.depth + 1, subject: from.subject, outlet: from.outlet}
	switch {
	case from.subject != policy.Agent:
	case s.beginsCommand(from, plan):
		next.subject, next.depth = policy.Commands, -1
		next.holdsKey.Store(true)
	default:
		next.stage, next.git = nextStage(from.stage, plan), from.git
		if program := plan.Layers[0].Request.Path; next.git == "" && len(plan.Layers) == 1 && path.Base(program) == "git" {
			next.git = program
		}
	}
	return next
}

func (s *supervisor) beginsCommand(from *image, plan *command.Plan) bool {
	script, hasScript := plan.ShellScript()
	switch {
	// Agents run git by themselves, and commands can write the settings by which git runs other programs.
	case from.git != "":
		return !isPartOfGit(plan.Layers[0].Request.Path, from.git)
	case from.stage == starting:
		return false
	case hasScript:
		return from.stage == arrived || !s.onlyStartsAgent(script)
	}
	// A shell without a script gets its commands on its input.
	args := plan.Layers[0].Request.Args
	return isShell(&plan.Layers[0]) && (slices.Contains(args, "-s") || len(args) == 0 || strings.HasPrefix(args[len(args)-1], "-"))
}

func (s *supervisor) onlyStartsAgent(script string) bool {
	words := unwrap.Started(strings.Fields(script))
	return len(words) > 0 && policy.AgentFor(words[0]) == s.Agent && !strings.ContainsAny(strings.TrimSpace(script), ";&|<>()`\n")
}

func isPartOfGit(program, git string) bool {
	dir := path.Dir(program)
	return program == git || dir == path.Join(git, "../../lib/git-core") || dir == path.Join(git, "../../libexec/git-core")
}

func nextStage(from stage, plan *command.Plan) stage {
	switch {
	case from == arrived:
		return arrived
	case unwrap.IsRunner(plan.Argv):
		return starting
	}
	for i := range plan.Layers {
		// A wrapper's payload gets an exec of its own.
		if l := &plan.Layers[i]; l.Later {
			return from
		} else if isShell(l) {
			return scripted
		}
	}
	return arrived
}

func isShell(l *command.Layer) bool {
	return slices.ContainsFunc([]string{l.Request.Applet, l.Request.Path, l.Request.Called}, func(name string) bool {
		return unwrap.IsShell(path.Base(name))
	})
}

// beginCommand runs at the exec stop of a command's first program.
func (s *supervisor) beginCommand(t *task.Task, st proc.Stat, i *image) error {
	s.openOutlet(t, i)
	if len(s.AgentEnv) > 0 {
		if err := dropVariables(t, st.Layout, s.AgentEnv); err != nil {
			return err
		}
	}
	i.holdsKey.Store(false)
	return nil
}
