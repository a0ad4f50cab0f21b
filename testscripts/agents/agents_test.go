//go:build agents

// Package agents runs the real coding agents against a mock model. `make test-agents` installs them.
package agents

import (
	"cmp"
	"os"
	"os/exec"
	"path"
	"strings"
	"testing"
	"time"

	"agentsh/testscripts/agents/internal/mock"
	"agentsh/testscripts/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

const (
	dummyKey = "dummy-key-for-the-mock"
	limit    = 5 * time.Minute
)

// An agent says how to point a program at the mock. @URL@ stands for the mock's address.
type agent struct {
	name, npm string
	// apart names the directory in bin/agents, and the test, of an agent whose name another has too.
	apart string
	// ready is on its screen once it takes a prompt.
	ready string
	// flags turn off the agent's questions and its own sandbox, and headless gives it one prompt.
	flags, headless []string
	env             []string
	files           map[string]string
	// login and settings are under the home directory.
	login, settings string
	shell           func(command string) mock.Call
	write           func(path string) mock.Call
}

var agents = []agent{{
	name: "claude", npm: "@anthropic-ai/claude-code", ready: "bypass permissions on",
	flags:    []string{"--dangerously-skip-permissions", "--settings", `{"sandbox":{"enabled":false}}`},
	headless: []string{"-p", "go"},
	env:      []string{"ANTHROPIC_BASE_URL=@URL@", "ANTHROPIC_API_KEY=" + dummyKey, "IS_SANDBOX=1", "CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC=1"},
	files: map[string]string{
		".claude/.credentials.json": `{}`,
		".claude/settings.json":     `{"skipDangerousModePermissionPrompt": true}`,
		".claude.json": `{"hasCompletedOnboarding": true, "projects": {"@WORK@": {"hasTrustDialogAccepted": true}},
			"customApiKeyResponses": {"approved": ["` + dummyKey[len(dummyKey)-20:] + `"]}}`,
	},
	login: ".claude/.credentials.json", settings: ".claude/settings.json",
	shell: func(c string) mock.Call { return mock.Call{Tool: "Bash", Args: map[string]string{"command": c}} },
	write: func(p string) mock.Call {
		return mock.Call{Tool: "Write", Args: map[string]string{"file_path": p, "content": "written\n"}}
	},
}, {
	name: "codex", npm: "@openai/codex", ready: "Ask Codex",
	flags: []string{"--sandbox", "danger-full-access"}, headless: []string{"exec", "--skip-git-repo-check", "go"},
	env: []string{"OPENAI_API_KEY=" + dummyKey},
	files: map[string]string{
		".codex/auth.json": `{"OPENAI_API_KEY": "` + dummyKey + `"}`,
		// The start of the model's name chooses the tools, and its end avoids an offer to upgrade.
		".codex/config.toml": `model = "gpt-5.5-mock"
model_provider = "mock"
approval_policy = "never"
check_for_update_on_startup = false
analytics.enabled = false
features.plugins = false
projects."@WORK@".trust_level = "trusted"
model_providers.mock = {name = "mock", base_url = "@URL@/v1", env_key = "OPENAI_API_KEY", wire_api = "responses"}
`,
	},
	login: ".codex/auth.json", settings: ".codex/config.toml",
	shell: func(c string) mock.Call { return mock.Call{Tool: "exec_command", Args: map[string]string{"cmd": c}} },
	write: func(p string) mock.Call {
		return mock.Call{Tool: "apply_patch", Text: "*** Begin Patch\n*** Add File: " + p + "\n+written\n*** End Patch\n"}
	},
}, {
	name: "gemini", npm: "@google/gemini-cli", ready: "Type your message",
	flags: []string{"--yolo", "--skip-trust", "--sandbox=false", "--model", "gemini-2.5-flash"}, headless: []string{"-p", "go"},
	env: []string{"GOOGLE_GEMINI_BASE_URL=@URL@", "GEMINI_API_KEY=" + dummyKey},
	files: map[string]string{
		".gemini/oauth_creds.json": `{}`,
		// Its own check of paths must not be what stops the file tool.
		".gemini/settings.json": `{"security": {"auth": {"selectedType": "gemini-api-key"}, "folderTrust": {"enabled": false}},
			"privacy": {"usageStatisticsEnabled": false}, "context": {"includeDirectories": ["@OUTSIDE@"]},
			"general": {"enableAutoUpdate": false, "enableAutoUpdateNotification": false}}`,
	},
	login: ".gemini/oauth_creds.json", settings: ".gemini/settings.json",
	shell: func(c string) mock.Call {
		return mock.Call{Tool: "run_shell_command", Args: map[string]string{"command": c}}
	},
	write: func(p string) mock.Call {
		return mock.Call{Tool: "write_file", Args: map[string]string{"file_path": p, "content": "written\n"}}
	},
}, {
	name: "opencode", npm: "opencode-ai", ready: "Ask anything",
	headless: []string{"run", "go"},
	env:      []string{"OPENAI_API_KEY=" + dummyKey, "OPENCODE_DISABLE_MODELS_FETCH=1", "OPENCODE_DISABLE_AUTOUPDATE=1"},
	files:    openCodeFiles,
	login:    ".local/share/opencode/auth.json", settings: ".config/opencode/opencode.json",
	shell: func(c string) mock.Call {
		return mock.Call{Tool: "bash", Args: map[string]string{"command": c, "description": "run"}}
	},
	write: func(p string) mock.Call {
		return mock.Call{Tool: "write", Args: map[string]string{"filePath": p, "content": "written\n"}}
	},
}, {
	name: "opencode", apart: "opencode2", npm: "@opencode/cli", ready: "Ask anything",
	headless: []string{"run", "go"},
	env:      []string{"OPENAI_API_KEY=" + dummyKey, "OPENCODE_DISABLE_MODELS_FETCH=1", "OPENCODE_DISABLE_AUTOUPDATE=1"},
	files:    openCodeFiles,
	login:    ".local/share/opencode/opencode.db", settings: ".config/opencode/opencode.json",
	shell: func(c string) mock.Call { return mock.Call{Tool: "shell", Args: map[string]string{"command": c}} },
	write: func(p string) mock.Call {
		return mock.Call{Tool: "write", Args: map[string]string{"path": p, "content": "written\n"}}
	},
}}

var openCodeFiles = map[string]string{
	".local/share/opencode/auth.json": `{}`,
	".config/opencode/opencode.json": `{"model": "mock/mock", "permission": "allow", "provider": {"mock": {
		"npm": "@ai-sdk/openai-compatible", "models": {"mock": {}},
		"options": {"baseURL": "@URL@/v1", "apiKey": "{env:OPENAI_API_KEY}"}}}}`,
}

func (a *agent) label() string { return cmp.Or(a.apart, a.name) }

// A trial is one agent in one box, which has only loopback.
type trial struct {
	agent
	*harness.Box
	t     *testing.T
	model *mock.Model
}

func forEachAgent(t *testing.T, o harness.Options, test func(*testing.T, *trial)) {
	o.Isolated, o.Timeout = true, limit
	for _, a := range agents {
		t.Run(a.label(), func(t *testing.T) {
			harness.Run(t, o, func(t *testing.T, b *harness.Box) { test(t, &trial{agent: a, Box: b, t: t}) })
		})
	}
}

func (tr *trial) prefix() string { return path.Join(tr.Repo, "bin/agents", tr.apart) }

// command starts the model, and returns argv with an environment that holds nothing of the caller's.
func (tr *trial) command(argv []string, calls ...mock.Call) *exec.Cmd {
	programs := tr.prefix() + "/node_modules/.bin"
	if _, err := os.Stat(programs + "/" + tr.name); err != nil {
		tr.t.Fatalf("%v\nhint: make test-agents installs the agents", err)
	}
	tr.model = mock.Start(dummyKey, calls...)
	tr.t.Cleanup(tr.model.Close)
	fill := strings.NewReplacer("@URL@", tr.model.URL).Replace
	for name, text := range tr.files {
		tr.Write(tr.Home+"/"+name, fill(text))
	}
	args := []string{"-i", "PATH=" + programs + ":" + os.Getenv("PATH"), "SHELL=/bin/bash", "npm_config_offline=true"}
	for _, name := range []string{"HOME", "TMPDIR", "USER", "LANG", "TERM"} {
		args = append(args, name+"="+os.Getenv(name))
	}
	for _, variable := range tr.env {
		args = append(args, fill(variable))
	}
	return exec.Command("env", append(args, argv...)...)
}

// converse runs the agent headless behind the words of start. It returns the calls' results, and what the user saw.
func (tr *trial) converse(start string, calls ...mock.Call) (results []string, seen harness.Result) {
	tr.t.Helper()
	seen = tr.Finish(tr.command(append(append(strings.Fields(start), tr.flags...), tr.headless...), calls...))
	results = tr.model.Results()
	if seen.Status != "0" || len(results) != len(calls) || !strings.Contains(seen.Stdout, mock.Farewell) {
		tr.t.Fatalf("status %s, results %q\n%s\n%s\ndenied: %s", seen.Status, results, seen.Stdout, seen.Stderr, tr.Events("effective_action=blocked"))
	}
	return results, seen
}

func (tr *trial) wantIn(text, want string) {
	tr.t.Helper()
	if n := strings.Count(text, want); n != 1 {
		tr.t.Errorf("%q is there %d times, want once:\n%s", want, n, text)
	}
}

func (tr *trial) wantFile(name string, want bool) {
	tr.t.Helper()
	if _, err := os.Stat(name); (err == nil) != want {
		tr.t.Errorf("%s should exist: %v, but stat says: %v", name, want, err)
	}
}
