// Package shell is agentsh being a shell: it finds the real one, gives it a terminal, passes on
// signals and the exit status, and keeps the session's log and recording. Judging is package sandbox's.
//
// It may import sandbox and policy. What a person reads comes from a Display.
package shell

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/shell/internal/front"
)

// Options are agentsh's own flags. An empty one is taken from its variable.
type Options struct {
	Policies  []string
	Workspace string
	Mode      policy.Mode
	Shell     string
	// Events is a file, or "none".
	Events    string
	Recording Switch
	Inline    Verbosity
	// Agent names a profile, under launch.
	Agent string
	// Presets are names, or lists of them with commas.
	Presets []string
	// Timeout is a length of time, such as 90s. A bare number is seconds.
	Timeout string
}

// Switch is a setting that may be left to its default.
type Switch string

// The positions.
const (
	On  Switch = "on"
	Off Switch = "off"
)

// Verbosity says which inline lines are printed.
type Verbosity string

// The departures from the default, which prints refusals.
const (
	Quiet   Verbosity = "quiet"
	Verbose Verbosity = "verbose"
)

const noEvents = "none"

// withVariables fills in what no flag has set.
func (o Options) withVariables() (Options, error) {
	if list := os.Getenv("AGENTSH_POLICY"); len(o.Policies) == 0 && list != "" {
		// A list like PATH, unless the whole is a file's name.
		if o.Policies = []string{list}; !exists(list) {
			o.Policies = filepath.SplitList(list)
		}
	}
	if len(o.Presets) == 0 {
		o.Presets = []string{os.Getenv("AGENTSH_WITH")}
	}
	o.Presets = presetNames(o.Presets)
	o.Workspace = cmp.Or(o.Workspace, os.Getenv("AGENTSH_WORKSPACE"))
	o.Shell = cmp.Or(o.Shell, os.Getenv("AGENTSH_SHELL"))
	o.Events = cmp.Or(o.Events, os.Getenv("AGENTSH_EVENTS"))
	o.Mode = policy.Mode(strings.ToLower(cmp.Or(string(o.Mode), os.Getenv("AGENTSH_MODE"))))
	switch o.Mode {
	case "", policy.ModeEnforce, policy.ModeAudit, policy.ModeDisabled:
	default:
		return o, fmt.Errorf("unknown mode %q\nhint: --mode and AGENTSH_MODE take enforce, audit or disabled", o.Mode)
	}
	switch value := cmp.Or(string(o.Recording), os.Getenv("AGENTSH_RECORD")); strings.ToLower(value) {
	case "":
	case "on", "1", "true", "yes":
		o.Recording = On
	case "off", "0", "false", "no":
		o.Recording = Off
	default:
		return o, fmt.Errorf("AGENTSH_RECORD: unknown value %q\nhint: use 1 or 0", value)
	}
	switch value := cmp.Or(string(o.Inline), os.Getenv("AGENTSH_INLINE")); strings.ToLower(value) {
	case "", "normal", "on", "1":
	case "quiet", "off", "0":
		o.Inline = Quiet
	case "verbose":
		o.Inline = Verbose
	default:
		return o, fmt.Errorf("AGENTSH_INLINE: unknown value %q\nhint: use quiet, normal or verbose", value)
	}
	return o, nil
}

func presetNames(lists []string) []string {
	return strings.FieldsFunc(strings.ToLower(strings.Join(lists, ",")), func(r rune) bool { return r == ',' || r == ' ' })
}

func exists(name string) bool {
	_, err := os.Stat(name)
	return err == nil
}

// ForPolicy returns the part of the options and variables that chooses a policy.
func (o *Options) ForPolicy() (policy.Options, error) {
	full, err := o.withVariables()
	dir, _ := os.Getwd()
	return policy.Options{
		Files: full.Policies, Presets: full.Presets, Workspace: full.Workspace, Mode: full.Mode, Agent: o.Agent, Environ: front.Environ(), Dir: dir,
	}, err
}

// Load returns the policy that a shell with these options would run under.
func (o *Options) Load() (*policy.Policy, error) {
	chosen, err := o.ForPolicy()
	if err != nil {
		return nil, err
	}
	return policy.Load(chosen)
}

// StateDir returns the state directory under a policy, or "" if there is none.
func StateDir(p *policy.Policy) string {
	if p.Locked {
		return audit.StateDir(func(string) string { return "" }, p.Home)
	}
	return audit.StateDir(os.Getenv, p.Home)
}

// Protected returns the state directory and the event file, which no command may change.
func (o *Options) Protected(p *policy.Policy) (paths []string) {
	if dir := StateDir(p); dir != "" {
		paths = append(paths, dir)
	}
	if events := cmp.Or(o.Events, os.Getenv("AGENTSH_EVENTS")); events != "" && events != noEvents && !p.Locked {
		paths = append(paths, absolute(events))
	}
	return paths
}

func absolute(name string) string {
	if abs, err := filepath.Abs(name); err == nil {
		return abs
	}
	return name
}

// DefaultStateDir is StateDir for the review tools, which work while the policy is broken too.
func DefaultStateDir() string {
	if p, err := new(Options).Load(); err == nil {
		return StateDir(p)
	}
	return audit.StateDir(os.Getenv, os.Getenv("HOME"))
}
