package shell

import (
	"errors"
	"fmt"
	"os"
	"os/user"
	"path"
	"slices"
	"strings"

	"agentsh/policy"
	"agentsh/sandbox"
	"agentsh/sandbox/audit"
)

// profileFor finds the agent in a command line, which may begin with npx or an interpreter.
func profileFor(chosen string, argv []string) string {
	if chosen != "" {
		return chosen
	}
	for _, word := range argv {
		if agent := policy.AgentFor(word); agent != "" {
			return agent
		}
	}
	return sandbox.GenericAgent
}

// launchShellOnly becomes the agent, unsupervised, with every way to a shell leading to us.
func (v *invocation) launchShellOnly() error {
	if v.Agent == "codex" {
		if shell := loginShell(); path.Base(shell) == "bash" && !isSelf(shell) {
			return fmt.Errorf("codex ignores SHELL and would run %s, this account's login shell\nhint: leave out --shell-only", shell)
		}
	}
	links, err := v.links()
	if err != nil {
		return fmt.Errorf("make the shell links: %w", err)
	}
	id, _, err := v.sessionID()
	if err != nil {
		return err
	}
	v.program.Env = v.environ()
	set := func(name, value string) {
		if value != "" {
			v.program.Env = slices.DeleteFunc(v.program.Env, func(old string) bool { return strings.HasPrefix(old, name+"=") })
			v.program.Env = append(v.program.Env, name+"="+value)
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
	set("AGENTSH_SESSION", id)
	set("AGENTSH_WORKSPACE", v.policy.Workspace)
	set("AGENTSH_STATE_DIR", v.stateDir)
	set("AGENTSH_POLICY", strings.Join(v.Policies, ":"))
	set("AGENTSH_MODE", string(v.Mode))
	set("AGENTSH_SHELL", v.Shell)
	set("AGENTSH_EVENTS", v.Events)
	set("AGENTSH_RECORD", string(v.Recording))
	set("AGENTSH_INLINE", string(v.Inline))
	return replace(v.program)
}

func loginShell() string {
	account, err := user.Current()
	passwd, _ := os.ReadFile("/etc/passwd")
	for line := range strings.Lines(string(passwd)) {
		if fields := strings.Split(strings.TrimSpace(line), ":"); err == nil && len(fields) == 7 && fields[2] == account.Uid {
			return fields[6]
		}
	}
	return ""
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
	for _, name := range [...]string{"bash", "sh", "zsh"} {
		if err := os.Symlink(binary, dir+"/"+name); err != nil && !isSelf(dir+"/"+name) {
			return "", err
		}
	}
	return dir, nil
}
