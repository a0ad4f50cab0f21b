package blocks

import (
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/trap"
)

// explained refuses a call as on_block: errno does, with no event. But the first of its kind gets a line,
// since a refusal with no reason reads as a fault.
func (b Family) explained(remedy func(call string) string) trap.Handler {
	return func(c *trap.Call) trap.Reply {
		b.Gate.Explain(c, remedy)
		return trap.Fail(unix.EPERM)
	}
}

func (b Family) howToUnblock(call string) string {
	rules := b.Session.Policy()
	if preset := rules.PresetForSyscall(call); preset != "" {
		return "this system call is blocked; " + rules.PresetAdvice(preset)
	}
	for _, listed := range b.Session.Settings.Syscalls.Block {
		if slices.Contains(spellings(listed), call) {
			return "this system call is blocked; the user can allow it with sandbox.seccomp.syscalls.unblock: [" + listed + "], unless their own list names it"
		}
	}
	return "this system call is blocked; the user can allow it with sandbox.seccomp.syscalls.allow: [" + call + "]"
}

// debuggerRows are for the ptrace engine. Only a child made with CLONE_UNTRACED is free to be traced,
// and its tracer would answer in our place.
func (b Family) debuggerRows() (rows []trap.Row) {
	if b.Engine != policy.EnginePtrace {
		return nil
	}
	refuse := b.explained(func(string) string {
		return "debuggers cannot work under the ptrace engine; agentsh detect shows why it is in use"
	})
	for _, request := range [...]uint32{unix.PTRACE_TRACEME, unix.PTRACE_ATTACH, unix.PTRACE_SEIZE} {
		rows = append(rows, trap.On(unix.SYS_PTRACE, refuse, filter.Int(0, request)))
	}
	return rows
}
