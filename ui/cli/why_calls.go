package cli

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"agentsh/policy"
	"agentsh/sandbox"
	"agentsh/ui"
)

// tracers start under any command rule, and are of no use without ptrace.
var tracers = [...]string{
	"gdb", "gdb-multiarch", "gdbserver", "gdbtui", "gcore", "cgdb", "cuda-gdb", "rocgdb", "rust-gdb",
	"lldb", "lldb-server", "lldb-dap", "lldb-vscode", "rust-lldb",
	"strace", "ltrace", "dlv", "py-spy", "rbspy", "rr", "pstack", "eu-stack",
}

// needsTracing returns the layer of a command that may start, but cannot work because ptrace is blocked.
func (e *explanation) needsTracing() (sandbox.Finding, bool) {
	s := &e.policy.Settings
	if s.Mode != policy.ModeEnforce || !s.Syscalls.Blocks("ptrace") || slices.ContainsFunc(e.findings, sandbox.Finding.Refused) {
		return sandbox.Finding{}, false
	}
	for _, f := range e.findings {
		// Distributions put a version after the name: lldb-14.
		if f.Command != nil && slices.ContainsFunc([]string{f.Command.Called, f.Command.Path}, func(name string) bool {
			return slices.Contains(tracers[:], strings.TrimRight(path.Base(name), "-.0123456789"))
		}) {
			return f, true
		}
	}
	return sandbox.Finding{}, false
}

func (e *explanation) tracingText(f sandbox.Finding, colour bool) string {
	need, remedy := "needs ptrace", "No rule or preset changes this, but the policy's own sandbox.seccomp.syscalls or mitigation_sets do.\n"
	if preset := e.policy.PresetForSyscall("ptrace"); preset != "" {
		need, remedy = "needs --with "+preset, e.presetRemedy(preset)
	}
	return ui.Paint(colour, ui.Bad, need) + ": " + e.request(f) + "\n  " + source(f) + "\n  " +
		ui.Escape(path.Base(cmp.Or(f.Command.Called, f.Command.Path))) + " may start, but cannot trace anything: the system call ptrace is blocked\n\n" + remedy
}

func (e *explanation) presetRemedy(preset string) string {
	lead := "To allow it, start agentsh with --with " + preset + ", or put this in the policy:"
	if e.policy.Locked {
		lead = "To allow it, an administrator can put this in the policy:"
	}
	return lead + "\n\npresets: [" + strings.Join(append(slices.Clone(e.policy.Presets), preset), ", ") + "]\n"
}
