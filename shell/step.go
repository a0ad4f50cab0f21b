package shell

import (
	"cmp"
	"path"

	"agentsh/internal/script"
	"agentsh/sandbox"
	"agentsh/sandbox/audit"
	"agentsh/unwrap"
)

// steps says what the invocation is to someone who reviews the session.
func (v *invocation) steps() sandbox.Steps {
	argv := v.program.Argv
	s := sandbox.Steps{
		Command:    script.Join(argv),
		KeepOutput: v.Recording != Off,
		Mask:       func(text string) string { return audit.Mask(text, v.env.secrets) },
		Numbered:   func(n int) { v.step.Store(int64(n)) },
	}
	if v.job.isProgram() {
		return s
	}
	if text, ok := unwrap.ShellCommand(path.Base(v.program.Path), argv); ok {
		s.Command, s.Internal = script.Command(text)
	} else {
		s.Prompts = v.terminal != nil && v.terminal.Replaces(0) && prompts(argv[1:])
	}
	return s
}

// write logs an event. In an invocation that is one step, all are that step's.
func (v *invocation) write(e *audit.Event) {
	if e.Step == 0 {
		e.Step = int(v.step.Load())
	}
	v.log.Write(e)
}

// sayFarewell gives the totals to someone who sits at the terminal. A piped run prints nothing.
func (v *invocation) sayFarewell() {
	if v.Farewell == nil || v.stateDir == "" || v.Inline == Quiet || v.terminal == nil || !v.terminal.Replaces(2) {
		return
	}
	if v.job.Kind == audit.KindLaunch || v.steps().Prompts {
		_, _ = descriptor(cmp.Or(v.keptStderr, 2)).Write([]byte(v.Farewell(audit.SessionDir(v.stateDir, v.id))))
	}
}
