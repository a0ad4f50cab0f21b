package policy

import (
	"slices"
	"testing"

	"agentsh/policy/internal/document"
)

const builtinTable = `
	exec /usr/bin/ls -> allow
	exec /usr/bin/sudo id -> deny privilege-escalation
	exec /usr/sbin/mkfs.ext4 -> deny format-disk
	exec /usr/bin/git push --force -> deny git-force-push
	exec /usr/bin/git -C a push origin main -f -> deny git-force-push
	exec /usr/bin/git push -uf origin -> deny git-force-push
	exec /usr/bin/git push origin +main -> deny git-force-push
	exec /usr/bin/git push --force-with-lease --force-if-includes -> allow
	exec /usr/bin/git push --follow-tags origin my-f -> allow
	exec /usr/bin/git commit -m never push --force -> allow
	write main.go -> allow workspace
	write /tmp/x -> allow
	create /dev/shm/x -> allow
	write /dev/null -> allow
	write /dev/pts/3 -> allow
	write /dev/sda -> deny outside-workspace
	write /proc/42/coredump_filter -> allow
	write /proc/43/coredump_filter -> deny
	write /proc/42/mem -> deny
	create /usr/lib/python3/__pycache__/x.pyc -> deny python-bytecode
	create pkg/__pycache__/x.pyc -> allow
	mkdir ~/.cache -> allow tool-caches
	mkdir ~/go -> allow
	mkdir ~/.config -> allow browser-directories
	mkdir ~/.config/go -> allow tool-caches
	mkdir ~/.config/autostart -> deny tool-settings
	mkdir ~/.ssh -> allow
	create ~/.config/go/telemetry/local/x -> allow
	create ~/.config/go/env -> deny tool-settings
	create ~/.cargo/.package-cache -> allow tool-caches
	ln _tmp_1 ~/.local/share/pnpm/_tmp_1_a/_tmp_1_b -> allow
	create ~/.nuget/packages/a/1.0/a.nupkg -> allow tool-caches
	create ~/.local/share/NuGet/http-cache/x -> allow tool-caches
	create ~/.local/share/uv/python/.lock -> allow tool-caches
	create ~/.m2/wrapper/dists/x -> allow tool-caches
	mkdir ~/.gradle/workers -> allow tool-caches
	delete /tmp/opencode-pty-0/a.sock -> deny agent-service-sockets
	delete /tmp/cc-daemon-0/a/control.sock -> deny agent-service-sockets
	create ~/.cargo/bin/x -> deny installed-programs
	create ~/go/bin/x -> deny installed-programs
	symlink ~/go -> deny rule-root
	symlink ~/.cache -> deny rule-root
	symlink ~/.cache/x -> allow
	mvdir /tmp/x ~/.npm -> deny rule-root
	mv ~/.viminfo.tmp ~/.viminfo -> allow history
	write ~/.bashrc -> deny shell-startup
	read ~/.bashrc -> allow
	read ~/.ssh/id_ed25519 -> deny ssh-keys
	read ~/.ssh/id_ed25519.pub -> allow
	write ~/.ssh/config -> deny
	write ~/.ssh/known_hosts -> allow
	create ~/.ssh/known_hosts.conf -> deny
	ln ~/.ssh/known_hosts ~/.ssh/known_hosts.old -> allow
	create ~/.ssh/authorized_keys -> deny
	read ~/.config/gh/hosts.yml -> deny credentials
	read ~/.claude/.credentials.json -> deny agent-logins
	create ~/.claude/shell-snapshots/x -> allow
	read sub/.env -> audit env-files
	mkdir .git -> allow
	mkdir .git/hooks -> allow
	create .git/hooks/pre-commit.sample -> allow
	create .git/hooks/pre-commit -> deny git-hooks
	mv .git/hooks/pre-commit.sample .git/hooks/pre-commit -> deny git-hooks
	create .git/modules/lib/x/hooks/pre-commit -> deny git-hooks
	create .git/refs/heads/hooks/x -> allow
	symlink .git/hooks -> deny
	symlink .git -> deny
	mvdir .git old -> deny git-hooks
	mvdir x .git -> deny git-hooks
	mvdir .git/rebase-apply .git/rebase-old -> allow
	mvdir node_modules/a /tmp/b -> allow
	mvdir ~/.cache/a src/b -> allow
	mvdir ~/.cache/huggingface /tmp/b -> deny credentials
	mv .git/config.lock .git/config -> audit git-config
	connect /run/docker.sock -> deny container-engines
	connect /tmp/tmux-0/default -> deny other-sockets
	connect @/tmp/.X11-unix/X0 -> deny other-sockets
	connect /tmp/mine.sock served -> allow
	connect /run/nscd/socket -> allow
	connect /tmp/ssh-abc/agent.12 -> audit ssh-agent
	symlink /tmp/mysql.sock -> deny rule-root
	bind @name -> allow
	net - 169.254.169.254 80 -> deny cloud-metadata
	net - 192.0.2.1 80 -> allow
	env GITHUB_TOKEN -> deny
	env AWS_SECRET_ACCESS_KEY -> deny
	env SSH_AUTH_SOCK -> allow
	env PATH -> allow`

func TestBuiltin(t *testing.T) {
	w := newWorld(t)
	p := w.load()
	w.expect(p, builtinTable)
	if len(p.Warnings) > 0 || p.RestrictsListen() || !p.Reads().Trap {
		t.Errorf("warnings %v, RestrictsListen %v, reads %+v", p.Warnings, p.RestrictsListen(), p.Reads())
	}
	for _, request := range [][]string{
		{"read", "~/.netrc"}, {"mkdir", "/usr/lib/x/__pycache__"}, {"ln", "/srv/r/.git/objects/a/b", "c/.git/objects/a/b"},
	} {
		if d := w.judge(p, request); d.Verdict != Deny || !d.Quiet {
			t.Errorf("%v: want a quiet denial, got %+v", request, d)
		}
	}
}

func TestTemplateIsTheBuiltinPolicy(t *testing.T) {
	w := newWorld(t)
	w.expect(w.load(Template(false)+"\nextends: none\n"), builtinTable)
	for _, strict := range []bool{false, true} {
		if warnings, err := Check(w.write("^/t.yaml", Template(strict)), w.Options); err != nil || len(warnings) > 0 {
			t.Errorf("strict %v: %v %v", strict, warnings, err)
		}
	}
}

func TestHomeAsWorkspace(t *testing.T) {
	w := newWorld(t)
	w.Dir = w.home
	w.expect(w.load(), `
		write ~/notes.txt -> allow workspace
		write ~/.profile -> deny
		create ~/.local/bin/ls -> deny
		create ~/.config/systemd/user/x.service -> deny
		mvdir ~/.local ~/old -> deny
		mvdir ~/new ~/.local -> deny
		symlink ~/.codex -> deny`)
}

func TestProfiles(t *testing.T) {
	for _, c := range []struct{ agent, login, settings, project, key string }{
		{"claude", "~/.claude/.credentials.json", "~/.claude/settings.json", ".claude/settings.local.json", "ANTHROPIC_API_KEY"},
		{"codex", "~/.codex/auth.json", "~/.codex/config.toml", ".codex/config.toml", "OPENAI_API_KEY"},
		{"gemini", "~/.gemini/oauth_creds.json", "~/.gemini/settings.json", ".gemini/settings.json", "GEMINI_API_KEY"},
		{"opencode", "~/.local/share/opencode/auth.json", "~/.config/opencode/opencode.json", ".opencode/plugin/x.js", "OPENAI_API_KEY"},
	} {
		w := newWorld(t)
		w.Agent = c.agent
		for _, policy := range []string{"", "version: 1\nenv_policy: {deny: '*_KEY'}\nfile_rules: {paths: '**', decision: allow}"} {
			w.expect(w.load(policy), "agent read "+c.login+" -> allow\nagent write "+c.settings+" -> allow\nagent env "+c.key+" -> allow\n"+
				"read "+c.login+" -> deny\nwrite "+c.settings+" -> deny\ncreate "+c.project+" -> deny\nenv "+c.key+" -> deny")
		}
		w.expect(w.load(), "agent read ~/.ssh/id_rsa -> deny\nagent write /etc/x -> deny\nagent env GITHUB_TOKEN -> deny")
	}
	w := newWorld(t)
	w.Agent = "generic"
	w.expect(w.load("file_rules: {subject: agent, paths: /opt/state/**, decision: allow}"), `
		agent env OPENAI_API_KEY -> allow
		env OPENAI_API_KEY -> deny
		agent write /opt/state/x -> allow
		write /opt/state/x -> deny`)
	w.Agent = "claude"
	w.expect(w.load("file_rules: {subject: commands, paths: .mcp.json, decision: allow}"), "write .mcp.json -> allow")
	w.expect(w.load(), "symlink .claude -> deny claude-settings\nmvdir x .claude -> deny claude-settings\nmkdir .claude -> allow")
	w.Agent = "nobody"
	_, err := w.tryLoad()
	wantText(t, err, `no profile is named "nobody"`)
}

func TestAgentFor(t *testing.T) {
	for word, want := range map[string]string{
		"/usr/local/bin/claude": "claude", "@anthropic-ai/claude-code@2.1.3": "claude", "@openai/codex": "codex",
		"/x/node_modules/@google/gemini-cli/dist/index.js": "gemini", "opencode-ai@latest": "opencode",
		"/h/.local/share/claude/versions/2.1.0": "claude", "bin/codex.js": "codex", "@opencode/cli@2": "opencode", "opencode2": "opencode",
		"claude.md": "", "node": "", "@openai/codex-other": "", "/home/claude/tool": "", "": "",
	} {
		if got := AgentFor(word); got != want {
			t.Errorf("AgentFor(%q) = %q, want %q", word, got, want)
		}
	}
}

func TestWordsAgreeWithTheParser(t *testing.T) {
	if !slices.Equal(verdictNames[:], document.Verdicts) || !slices.Equal(fileOpNames[:], document.FileOps) ||
		!slices.Equal(socketOpNames[:], document.SocketOps) {
		t.Error("the orders differ")
	}
}
