package shell

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// checkShellIsTaken returns an error where the agent would pass our shell by.
func (v *invocation) checkShellIsTaken() error {
	var shell, source string
	switch v.Agent {
	case "codex":
		// For a login shell of any other name it looks in PATH.
		if login := loginShell(); slices.Contains([]string{"bash", "zsh", "sh", "pwsh"}, path.Base(login)) {
			shell, source = login, "this account's login shell"
		}
	case "claude":
		home := cmp.Or(os.Getenv("CLAUDE_CONFIG_DIR"), v.policy.Home+"/.claude")
		files := append(inParents(".claude/settings.json", ".claude/settings.local.json"), home+"/settings.json", "/etc/claude-code/managed-settings.json")
		shell, source = foreignShell(files, func(s *agentSettings) string { return s.Env.Shell })
	case "opencode":
		home := cmp.Or(os.Getenv("XDG_CONFIG_HOME"), v.policy.Home+"/.config") + "/opencode"
		files := append(inParents("opencode.json", "opencode.jsonc", ".opencode/opencode.json", ".opencode/opencode.jsonc"), os.Getenv("OPENCODE_CONFIG"), home+"/config.json")
		for _, dir := range []string{home, v.policy.Home + "/.opencode", os.Getenv("OPENCODE_CONFIG_DIR"), "/etc/opencode"} {
			files = append(files, dir+"/opencode.json", dir+"/opencode.jsonc")
		}
		shell, source = foreignShell(files, func(s *agentSettings) string { return s.Shell })
		if inline := parseSettings(os.Getenv("OPENCODE_CONFIG_CONTENT")).Shell; !leadsToUs(inline) {
			shell, source = inline, "set in OPENCODE_CONFIG_CONTENT"
		}
	}
	if leadsToUs(shell) {
		return nil
	}
	return fmt.Errorf("%s would run %s (%s), and nothing would be covered\nhint: launch it without --shell-only", v.Agent, shell, source)
}

// leadsToUs is true of no choice at all, and of a name that PATH gives to one of our links.
func leadsToUs(shell string) bool {
	return shell == "" || slices.Contains(linkNames[:], shell) || isSelf(shell)
}

// agentSettings are the keys by which opencode and Claude Code choose a shell.
type agentSettings struct {
	Shell string `json:"shell"`
	Env   struct {
		Shell string `json:"CLAUDE_CODE_SHELL"`
	} `json:"env"`
}

func foreignShell(files []string, choice func(*agentSettings) string) (shell, source string) {
	for _, file := range files {
		if shell := choice(parseSettings(readStart(file))); !leadsToUs(shell) {
			return shell, "set in " + file
		}
	}
	return "", ""
}

// parseSettings reads JSON with comments and trailing commas. What is malformed the agent cannot use either.
func parseSettings(text string) *agentSettings {
	const quoted = `("(?:[^"\\]|\\.)*")`
	text = regexp.MustCompile(quoted+`|//.*|(?s:/\*.*?\*/)`).ReplaceAllString(text, "$1")
	text = regexp.MustCompile(quoted+`|,(\s*[]}])`).ReplaceAllString(text, "$1$2")
	s := &agentSettings{}
	_ = json.Unmarshal([]byte(strings.TrimPrefix(text, "\ufeff")), s)
	return s
}

// inParents returns these names in the current directory and in each above it.
func inParents(names ...string) (files []string) {
	for dir := absolute("."); ; dir = path.Dir(dir) {
		for _, name := range names {
			files = append(files, path.Join(dir, name))
		}
		if dir == path.Dir(dir) {
			return files
		}
	}
}

func loginShell() string {
	passwd, _ := os.ReadFile("/etc/passwd")
	for line := range strings.Lines(string(passwd)) {
		if fields := strings.Split(strings.TrimSpace(line), ":"); len(fields) == 7 && fields[2] == strconv.Itoa(os.Getuid()) {
			return cmp.Or(fields[6], "/bin/sh")
		}
	}
	// The account is in a directory service, and login took SHELL from there.
	return os.Getenv("SHELL")
}
