package shell

import (
	"fmt"
	"slices"
	"strings"
)

// adaptToAgent keeps the agent's work in the launched processes. It runs once the program has its environment.
//
// Several agents hand their work to a background service that all their runs share. One from before
// would be outside the session, and ours would go on to serve other projects.
func (v *invocation) adaptToAgent() error {
	switch v.Agent {
	case "claude":
		// Its own flags are many, and a session can also be sent to the background from within.
		v.setVariable("CLAUDE_CODE_DISABLE_AGENT_VIEW", "1")
		return v.refuseFlags("start another agentsh launch, in tmux if it is to outlive the terminal", "--bg", "--background")
	case "codex":
		v.adaptToCodex()
		return v.refuseFlags(clientHint, "--remote")
	case "opencode":
		return v.adaptToOpenCode()
	}
	return nil
}

const clientHint = "launch the server under agentsh, and run this client without it"

// refuseFlags returns an error if the agent is given one of the flags that send its work elsewhere.
func (v *invocation) refuseFlags(hint string, flags ...string) error {
	if flag := findFlag(v.agentArguments(), flags...); flag != "" {
		return v.leavesSession(flag, hint)
	}
	return nil
}

func (v *invocation) leavesSession(words, hint string) error {
	return fmt.Errorf("%s %s hands the work to a server that this session does not cover\nhint: %s", v.Agent, words, hint)
}

// findFlag returns the first of the flags that is among the arguments, with or without a value.
func findFlag(args []string, flags ...string) string {
	for _, arg := range args {
		if name, _, _ := strings.Cut(arg, "="); arg == "--" {
			break
		} else if slices.Contains(flags, name) {
			return name
		}
	}
	return ""
}

func (v *invocation) setVariable(name, value string) {
	v.program.Env = slices.DeleteFunc(v.program.Env, func(old string) bool { return strings.HasPrefix(old, name+"=") })
	v.program.Env = append(v.program.Env, name+"="+value)
}
