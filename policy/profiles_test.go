package policy

import "testing"

var logins = map[string][]string{
	"claude":   {"~/.claude/.credentials.json", "~/.claude/backups/x", "~/.claude/sessions/1.key", "~/.config/anthropic/credentials/default.json"},
	"codex":    {"~/.codex/auth.json", "~/.codex/.credentials.json", "~/.codex/.env", "~/.codex/secrets/local.age"},
	"gemini":   {"~/.gemini/gemini-credentials.json", "~/.gemini/mcp-oauth-tokens.json", "~/.gemini/a2a-oauth-tokens.json"},
	"opencode": {"~/.local/share/opencode/mcp-auth.json", "~/.local/share/opencode/opencode.db", "~/.local/state/opencode/pty/a/service.json"},
	// No launched agent may have these.
	"service": {"~/.claude/daemon/control.key", "~/.config/opencode/service.json", "~/.local/state/opencode/service.json"},
}

var agentVariables = map[string][]string{
	"claude":   {"ANTHROPIC_CUSTOM_HEADERS", "AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN", "GOOGLE_APPLICATION_CREDENTIALS"},
	"codex":    {"CODEX_ACCESS_TOKEN", "AWS_BEARER_TOKEN_BEDROCK"},
	"gemini":   {"GOOGLE_CLOUD_ACCESS_TOKEN", "GEMINI_CLI_CUSTOM_HEADERS"},
	"opencode": {"OPENCODE_SERVER_PASSWORD", "OPENCODE_PASSWORD", "OPENCODE_AUTH_CONTENT", "AWS_SECRET_ACCESS_KEY"},
	"generic":  {"OPENCODE_SERVER_PASSWORD"},
}

func TestEveryLoginIsHiddenUnderEveryProfile(t *testing.T) {
	for _, agent := range []string{"", "generic", "claude", "codex", "gemini", "opencode"} {
		t.Run(agent, func(t *testing.T) {
			w := newWorld(t)
			w.Agent = agent
			p := w.load()
			for owner, files := range logins {
				own := map[bool]string{true: "allow", false: "deny"}[owner == agent]
				for _, name := range files {
					w.expect(p, "read "+name+" -> deny\nagent read "+name+" -> "+own)
				}
			}
			for owner, names := range agentVariables {
				for _, name := range names {
					if w.expect(p, "env "+name+" -> deny"); owner == agent {
						w.expect(p, "agent env "+name+" -> allow")
					}
				}
			}
		})
	}
}

func TestUsersWordOnCloudKeysHolds(t *testing.T) {
	w := newWorld(t)
	w.Agent = "claude"
	w.expect(w.load("env_policy: {allow: ['*', AWS_SESSION_TOKEN], deny: [AWS_SECRET_ACCESS_KEY, AWS_BEARER_TOKEN_BEDROCK]}"), `
		env AWS_SESSION_TOKEN -> allow
		agent env AWS_SECRET_ACCESS_KEY -> deny
		agent env AWS_BEARER_TOKEN_BEDROCK -> allow`)
	w.setenv("GOOGLE_APPLICATION_CREDENTIALS", "~/.config/gcloud/vertex.json")
	w.expect(w.load(), `
		agent read ~/.config/gcloud/vertex.json -> allow
		agent read ~/.config/gcloud/credentials.db -> deny
		read ~/.config/gcloud/vertex.json -> deny`)
}

func TestCommandsCannotReachTheAgentsOwnServer(t *testing.T) {
	for agent, socket := range map[string]string{
		"claude": "/tmp/cc-socks/7.sock", "codex": "~/.codex/app-server-control/app-server-control.sock", "opencode": "/tmp/opencode-pty-0/a.sock",
	} {
		w := newWorld(t)
		w.Agent = agent
		w.expect(w.load(), "connect "+socket+" served -> deny\nagent connect "+socket+" served -> allow\nagent connect "+socket+" -> deny\nagent create "+socket+" -> allow")
	}
}
