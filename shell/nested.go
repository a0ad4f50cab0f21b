package shell

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/spawn"
)

// identity is what an agentsh inside this one is told.
type identity struct {
	Policies  []string    `json:"policies"`
	Workspace string      `json:"workspace"`
	Mode      policy.Mode `json:"mode"`
	Presets   []string    `json:"presets"`
	// Variables are the values of choosers that the outer one started with.
	Variables []string `json:"variables"`
	// Timeout is the AGENTSH_TIMEOUT that it started with.
	Timeout string `json:"timeout"`
}

func choosers() []string {
	return []string{os.Getenv("AGENTSH_POLICY"), os.Getenv("AGENTSH_WORKSPACE"), os.Getenv("AGENTSH_MODE"), os.Getenv("AGENTSH_WITH")}
}

func (v *invocation) identity() func() []byte {
	id := identity{Workspace: v.policy.Workspace, Mode: v.policy.Settings.Mode, Presets: v.policy.Presets}
	for _, name := range v.Policies {
		id.Policies = append(id.Policies, absolute(name))
	}
	return func() []byte {
		id := id
		id.Variables, id.Timeout = choosers(), os.Getenv(timeoutVariable)
		text, _ := json.Marshal(id)
		return text
	}
}

// runNested becomes the real shell: a process tree has one supervisor, and the outer policy holds.
func (v *invocation) runNested(outerText []byte) error {
	const hint = "\nhint: the outer policy holds here; run this from a terminal outside agentsh"
	var outer identity
	if err := json.Unmarshal(outerText, &outer); err != nil {
		return fmt.Errorf("ask the outer agentsh: %w", err)
	}
	switch {
	case v.job.Kind == audit.KindLaunch:
		return errors.New("launch does not work inside agentsh" + hint)
	case v.Timeout != "", !slices.Contains([]string{"", "0", outer.Timeout}, os.Getenv(timeoutVariable)):
		return errors.New("--timeout and " + timeoutVariable + " do not work inside agentsh\nhint: use the program timeout")
	case v.Mode != "" && v.Mode != outer.Mode,
		v.Workspace != "" && !sameName(v.Workspace, outer.Workspace),
		slices.ContainsFunc(presetNames(v.Presets), func(name string) bool { return !slices.Contains(outer.Presets, name) }),
		len(v.Policies) > 0 && !slices.EqualFunc(v.Policies, outer.Policies, sameName):
		return errors.New("another policy, mode or workspace cannot be chosen inside agentsh, nor a preset added" + hint)
	}
	// An older agentsh tells of fewer variables.
	started := make([]string, len(choosers()))
	copy(started, outer.Variables)
	changed := !slices.EqualFunc(choosers(), started, func(now, then string) bool { return now == "" || now == then })
	if changed || v.Events != "" || v.Recording != "" || v.Inline != "" {
		v.Display(false, false).Show(v.stderr, &audit.Event{Type: audit.TypeWarning, Message: "inside agentsh, the outer one's policy, log and recording hold"})
	}
	full, err := v.withVariables()
	if err != nil {
		return err
	}
	if v.program, err = v.job.program(full.Shell, false); err != nil {
		return err
	}
	v.program.Env = v.environ()
	return replace(v.program)
}

// ExecError is a program that was found, and could not be run.
type ExecError struct{ error }

func replace(p spawn.Program) error {
	err := spawn.Replace(p)
	if errors.Is(err, unix.ENOENT) {
		return NotFoundError(p.Path)
	}
	return ExecError{fmt.Errorf("%s: %w", p.Path, err)}
}

func sameName(a, b string) bool {
	a, errA := filepath.EvalSymlinks(absolute(a))
	b, errB := filepath.EvalSymlinks(b)
	return errA == nil && errB == nil && a == b
}
