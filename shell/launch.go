package shell

import (
	"errors"
	"fmt"
	"os"
	"path"
	"slices"
	"strings"

	"agentsh/policy"
	"agentsh/sandbox"
	"agentsh/sandbox/audit"
)

var linkNames = [...]string{"bash", "sh", "zsh"}

// launchShellOnly becomes the agent, unsupervised, with every way to a shell leading to us.
func (v *invocation) launchShellOnly() error {
	if err := v.checkShellIsTaken(); err != nil {
		return err
	}
	if v.Agent == sandbox.GenericAgent {
		v.notes = append(v.notes, v.job.Argv[0]+" is no known agent, and is covered only if it finds its shell by SHELL or PATH\nhint: agentsh log shows what was covered")
	}
	// The agent's shells are given the workspace, and so take it as meant.
	if slices.Contains(v.policy.Warnings, policy.Warning{Text: policy.HomeIsWorkspace}) {
		v.notes = append(v.notes, policy.HomeIsWorkspace)
	}
	if err := v.keepStartOutside(); err != nil {
		return err
	}
	links, err := v.links()
	if err != nil {
		return fmt.Errorf("make the shell links: %w", err)
	}
	id, _, err := v.sessionID(v.policy.Locked)
	if err != nil {
		return err
	}
	v.program.Env = v.environ()
	set := func(name, value string) {
		if value != "" {
			v.setVariable(name, value)
		}
	}
	for i, name := range v.Policies {
		v.Policies[i] = absolute(name)
	}
	if v.Events != "" && v.Events != noEvents {
		v.Events = absolute(v.Events)
	}
	set("SHELL", links+"/bash")
	set("CLAUDE_CODE_SHELL", links+"/bash")
	set("PATH", links+":"+strings.Join(searchPath(), ":"))
	// npx would start the agent itself through PATH's sh.
	set("npm_config_script_shell", "/bin/sh")
	set("AGENTSH_SESSION", id)
	set("AGENTSH_WORKSPACE", v.policy.Workspace)
	set("AGENTSH_STATE_DIR", v.stateDir)
	set("AGENTSH_POLICY", strings.Join(v.Policies, ":"))
	set("AGENTSH_MODE", string(v.Mode))
	set("AGENTSH_SHELL", v.Shell)
	set("AGENTSH_EVENTS", v.Events)
	set("AGENTSH_RECORD", string(v.Recording))
	set("AGENTSH_INLINE", string(v.Inline))
	if err := v.adaptToAgent(); err != nil {
		return err
	}
	for _, note := range v.notes {
		if v.Inline != Quiet {
			v.Display(false, false).Show(v.stderr, &audit.Event{Type: audit.TypeWarning, Message: note})
		}
	}
	return replace(v.program)
}

// keepStartOutside gives a script that begins "#!/usr/bin/env bash" the real shell. Through our link,
// the agent that it starts would be a command, with no login and no key.
func (v *invocation) keepStartOutside() (err error) {
	shell := scriptShell(readStart(v.program.Path))
	if shell == nil || !slices.Contains(linkNames[:], shell[0]) || !isExecutable(v.program.Path) {
		return nil
	}
	v.program.Argv = slices.Concat(shell, []string{v.program.Path}, v.program.Argv[1:])
	v.program.Path, err = realShell(shell[0], "", false)
	return err
}

// links returns a directory of links to this binary: the installed one, or else one in the state directory.
func (v *invocation) links() (string, error) {
	binary, err := os.Executable()
	if err != nil {
		return "", err
	}
	if installed := path.Join(binary, "../../lib/agentsh/shells"); isSelf(installed + "/bash") {
		return installed, nil
	}
	if v.stateDir == "" {
		return "", errors.New("there is no state directory\nhint: set HOME or AGENTSH_STATE_DIR")
	}
	dir := v.stateDir + "/shells/" + strings.TrimPrefix(audit.DeriveSessionID(binary), "sess_")
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	for _, name := range linkNames {
		if err := os.Symlink(binary, dir+"/"+name); err != nil && !isSelf(dir+"/"+name) {
			return "", err
		}
	}
	return dir, nil
}
