package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"agentsh/policy"
	"agentsh/shell"
)

// request is a parsed command line that runs something.
type request struct {
	options shell.Options
	job     shell.Job
}

// A flag takes a value if its usage names one in backquotes.
type flag struct {
	name, usage string
	set         func(r *request, value string)
}

func (f *flag) takesValue() bool { return strings.Contains(f.usage, "`") }

func addPolicy(r *request, file string) { r.options.Policies = append(r.options.Policies, file) }

// allFlags begins with those that choose a policy, and ends with those of launch.
var allFlags = [...]flag{
	{"policy", "use the policy in `FILE`; repeatable, earlier files' rules first (AGENTSH_POLICY)", addPolicy},
	{"config", "the same as --policy `FILE`", addPolicy},
	{"with", "add the preset `NAME`; repeatable, or a list with commas; agentsh presets lists them (AGENTSH_WITH)", func(r *request, v string) { r.options.Presets = append(r.options.Presets, v) }},
	{"workspace", "the project `DIR`; default: the git top level, else the current directory (AGENTSH_WORKSPACE)", func(r *request, v string) { r.options.Workspace = v }},
	{"mode", "the `MODE`: enforce, audit or disabled (AGENTSH_MODE)", func(r *request, v string) { r.options.Mode = policy.Mode(v) }},
	{"shell", "the real shell's `PATH`; default: bash, else sh (AGENTSH_SHELL)", func(r *request, v string) { r.options.Shell = v }},
	{"events", "append events to `FILE` instead of the state directory, or to none (AGENTSH_EVENTS)", func(r *request, v string) { r.options.Events = v }},
	{"timeout", "end this invocation and all that it started after `DURATION`, such as 90s or 8h; exit 124 (AGENTSH_TIMEOUT)", func(r *request, v string) { r.options.Timeout = v }},
	{"record", "record the output; the default on a terminal, over ssh and for launch (AGENTSH_RECORD=1)", func(r *request, _ string) { r.options.Recording = shell.On }},
	{"no-record", "do not record (AGENTSH_RECORD=0)", func(r *request, _ string) { r.options.Recording = shell.Off }},
	{"quiet", "print no inline lines (AGENTSH_INLINE=quiet)", func(r *request, _ string) { r.options.Inline = shell.Quiet }},
	{"verbose", "print allowed commands too (AGENTSH_INLINE=verbose)", func(r *request, _ string) { r.options.Inline = shell.Verbose }},
	{"agent", "use the profile `NAME`: claude, codex, gemini, opencode or generic; default: by the command line", func(r *request, v string) { r.options.Agent = v }},
	{"shell-only", "leave the agent outside, and cover only its shell commands", func(r *request, _ string) { r.job.ShellOnly = true }},
}

var choosingFlags, shellFlags, launchFlags = allFlags[:5], allFlags[:len(allFlags)-2], allFlags[:]

// parseFlags returns the arguments from the first that is not one of flags.
func (r *request) parseFlags(flags []flag, args []string) ([]string, error) {
	for len(args) > 0 {
		name, value, joined := strings.Cut(args[0], "=")
		i := slices.IndexFunc(flags, func(f flag) bool { return len(name) > 2 && name[:2] == "--" && name[2:] == f.name })
		if i < 0 {
			break
		}
		f := &flags[i]
		if args = args[1:]; f.takesValue() && !joined && len(args) > 0 {
			value, args = args[0], args[1:]
		}
		switch {
		case f.takesValue() && value == "", f.name == "with" && strings.Trim(value, ", ") == "":
			return nil, errors.New(name + " needs a value\nhint: see agentsh --help")
		case !f.takesValue() && joined:
			return nil, fmt.Errorf("%s takes no value\nhint: leave out =%s", name, value)
		}
		f.set(r, value)
	}
	return args, nil
}

// describeFlags gives a command flags, and returns where their values go.
func describeFlags(cmd *cobra.Command, flags []flag) *request {
	r := &request{}
	cmd.Flags().SortFlags = false
	for _, f := range flags {
		if set := func(value string) error { f.set(r, value); return nil }; f.takesValue() {
			cmd.Flags().Func(f.name, f.usage, set)
		} else {
			cmd.Flags().BoolFunc(f.name, f.usage, set)
		}
	}
	_ = cmd.RegisterFlagCompletionFunc("mode", cobra.FixedCompletions([]string{"enforce", "audit", "disabled"}, cobra.ShellCompDirectiveNoFileComp))
	_ = cmd.RegisterFlagCompletionFunc("with", completePreset)
	return r
}

// policyFlags gives a command the flags that choose a policy.
func policyFlags(cmd *cobra.Command) *shell.Options {
	return &describeFlags(cmd, choosingFlags).options
}
