package execs

import (
	"path"
	"slices"
	"strings"

	"agentsh/policy"
	"agentsh/sandbox/internal/command"
	"agentsh/sandbox/internal/session"
	"agentsh/unwrap"
)

// GenericAgent is the profile of a launched program that is not a known agent.
const GenericAgent = "generic"

// nextImage says what a program will be.
func nextImage(agent string, from *session.Image, plan *command.Plan) *session.Image {
	next := &session.Image{Depth: from.Depth + 1, Subject: from.Subject, Outlet: from.Outlet, Entered: from.Domain()}
	switch {
	case from.Subject != policy.Agent:
	case isCommand(agent, from, plan):
		next.Subject, next.Depth = policy.Commands, -1
		next.HoldsKey.Store(true)
	default:
		next.Stage, next.Git = nextStage(from.Stage, plan), from.Git
		if program := plan.Layers[0].Request.Path; next.Git == "" && len(plan.Layers) == 1 && path.Base(program) == "git" {
			next.Git = program
		}
	}
	return next
}

// isCommand reports whether what the agent starts is a command, and no more of itself.
func isCommand(agent string, from *session.Image, plan *command.Plan) bool {
	script, hasScript := plan.ShellScript()
	switch {
	// Agents run git by themselves, and commands can write the settings by which git runs other programs.
	case from.Git != "":
		return !isPartOfGit(plan.Layers[0].Request.Path, from.Git)
	case from.Stage == session.Starting:
		return false
	case hasScript:
		return from.Stage == session.Arrived || !onlyStarts(agent, script)
	}
	// A shell without a script gets its commands on its input.
	args := plan.Layers[0].Request.Args
	return isShell(&plan.Layers[0]) && (slices.Contains(args, "-s") || len(args) == 0 || strings.HasPrefix(args[len(args)-1], "-"))
}

func onlyStarts(agent, script string) bool {
	words := unwrap.Started(strings.Fields(script))
	return len(words) > 0 && policy.AgentFor(words[0]) == agent && !strings.ContainsAny(strings.TrimSpace(script), ";&|<>()`\n")
}

func isPartOfGit(program, git string) bool {
	dir := path.Dir(program)
	return program == git || dir == path.Join(git, "../../lib/git-core") || dir == path.Join(git, "../../libexec/git-core")
}

func nextStage(from session.Stage, plan *command.Plan) session.Stage {
	switch {
	case from == session.Arrived:
		return session.Arrived
	case unwrap.IsRunner(plan.Argv):
		return session.Starting
	}
	for i := range plan.Layers {
		// A wrapper's payload gets an exec of its own.
		if l := &plan.Layers[i]; l.Later {
			return from
		} else if isShell(l) {
			return session.Scripted
		}
	}
	return session.Arrived
}

func isShell(l *command.Layer) bool {
	return slices.ContainsFunc([]string{l.Request.Applet, l.Request.Path, l.Request.Called}, func(name string) bool {
		return unwrap.IsShell(path.Base(name))
	})
}
