package execs

import (
	"path"

	"agentsh/internal/script"
	"agentsh/policy"
	"agentsh/sandbox/internal/session"
)

// placeInStep decides the step of the program that process pid has become.
func (x *execution) placeInStep(pid int) {
	s := x.family.Judge.Session
	step, _ := x.who.Step.(*session.Step)
	switch shell := s.Steps.Shell(); {
	case x.beginsCommand():
		command, internal := x.describeCommand()
		x.next.Step = s.Steps.BeginCommand(pid, command, internal)
		x.who.Step = x.next.Step
	// The step of the agent, and of a shell that prompts, changes as it goes on.
	case x.plan == nil, x.next.Subject == policy.Agent, pid == shell:
	case shell != 0 && x.from.Step == nil:
		x.next.Step = step
		s.Steps.Runs(step, x.caller, script.Join(x.plan.Layers[0].Argv))
	default:
		x.next.Step = step
	}
}

func (x *execution) announce(pid int) {
	if x.beginsCommand() {
		x.family.Began(pid, x.next.Step, x.next.Outlet)
	}
}

// describeCommand says what a launched agent has started, and whether it did so for itself.
func (x *execution) describeCommand() (command string, internal bool) {
	first := &x.plan.Layers[0]
	text, hasScript := x.plan.ShellScript()
	if !hasScript {
		return script.Join(first.Argv), x.from.Git != ""
	}
	// These two give the model bash or zsh, and have sh run their hooks and status lines.
	agent := x.family.Judge.Session.Agent
	own := (agent == "claude" || agent == "gemini") && len(first.Argv) > 0 && path.Base(first.Argv[0]) == "sh"
	if command, internal = script.Command(text); agent == "opencode" {
		internal = false
	}
	return command, internal || own && command == text || x.from.Git != ""
}
