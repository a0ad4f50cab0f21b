package policy

import "testing"

func (w *world) setenv(pairs ...string) {
	for i := 0; i < len(pairs); i += 2 {
		w.Environ = append(w.Environ, pairs[i]+"="+w.path(pairs[i+1]))
	}
}

func TestRelocatedPlaces(t *testing.T) {
	w := newWorld(t)
	w.Dir = w.home
	w.setenv("XDG_CONFIG_HOME", "~/c{f,g}", "XDG_DATA_HOME", "/srv/data", "XDG_CACHE_HOME", "/srv/cache", "XDG_STATE_HOME", "/srv/state",
		"CARGO_HOME", "~/cargo", "GNUPGHOME", "~/gpg", "NETRC", "~/net", "GRADLE_USER_HOME", "/srv/gradle", "PNPM_HOME", "/srv/pnpm",
		"CODEX_HOME", "~/codex", "ZDOTDIR", "~/zsh")
	w.Environ = append(w.Environ, "KUBECONFIG=/srv/a::kube", "DOCKER_CONFIG=~/docker")
	const table = `
		read ~/c{f,g}/gh/hosts.yml -> deny credentials
		read ~/cf/gh/hosts.yml -> allow
		read ~/.config/gh/hosts.yml -> deny credentials
		read ~/c{f,g}/git/credentials -> deny netrc
		read ~/c{f,g}/git/config -> allow
		write ~/c{f,g}/git/config -> deny tool-settings
		read ~/c{f,g}/chromium/Default/Cookies -> deny browser-profiles
		read ~/c{f,g}/anthropic/credentials/default.json -> deny agent-logins
		read /srv/data/keyrings/login.keyring -> deny credentials
		read /srv/data/opencode/opencode.db-wal -> deny agent-logins
		read /srv/state/opencode/service.json -> deny agent-services
		read /srv/cache/huggingface/token -> deny credentials
		write /srv/cache/huggingface/hub/x -> allow tool-caches
		read ~/cargo/credentials.toml -> deny credentials
		read ~/.cargo/credentials.toml -> deny credentials
		write ~/cargo/bin/x -> deny installed-programs
		write ~/cargo/config.toml -> deny tool-settings
		write ~/cargo/registry/x -> allow tool-caches
		read ~/gpg/private-keys-v1.d/x -> deny gpg-keys
		read ~/net -> deny netrc
		read /srv/a -> deny credentials
		read ~/kube -> deny credentials
		read ~/docker/config.json -> deny credentials
		read ~/codex/auth.json -> deny agent-logins
		write ~/zsh/.zshrc -> deny shell-startup
		write /srv/gradle/workers/x -> allow tool-caches
		write /srv/gradle/init.d/x -> deny
		mkdir /srv/pnpm/_tmp_1_a -> allow tool-caches
		create /srv/pnpm/node -> deny installed-programs
		write ~/notes -> allow workspace`
	p := w.load()
	w.expect(p, table)
	w.expect(w.load(Template(false)+"\nextends: none\n"), table)
	if !p.Sensitivity().Secret(FileRequest{Op: OpRead, Path: w.path("~/cargo/credentials.toml")}) {
		t.Error("learn would suggest a relocated secret without a warning")
	}
}

func TestRelocationClosesNothingThatWorkNeeds(t *testing.T) {
	w := newWorld(t)
	w.setenv("KUBECONFIG", "/dev/null", "GIT_CONFIG_GLOBAL", "/dev/null", "GH_CONFIG_DIR", ".", "GNUPGHOME", "~",
		"XDG_CONFIG_HOME", "/var/tmp/settings", "CARGO_HOME", ".cargo")
	w.expect(w.load(), `
		write /dev/null -> allow
		read /dev/null -> allow
		write main.go -> allow
		read ~/notes -> allow
		write /var/tmp/settings/tool/x -> allow
		read /var/tmp/settings/gh/hosts.yml -> deny credentials
		write .cargo/bin/x -> allow
		read .cargo/credentials.toml -> deny credentials`)
}

func TestSSHIncludes(t *testing.T) {
	w := newWorld(t)
	w.write("~/.ssh/config", "# Include commented\ninclude=conf.d/* \"with space\" ~/.ssh/*/hosts # words\nHost a\n\tInclude "+w.path("theirs")+" config\n")
	w.write("theirs", "Include id passphrase nested ~/.aws/config\n")
	for _, name := range []string{"commented", "conf.d/a", "with space", "work/hosts", "work/other", "words", "nested", "../.aws/config"} {
		w.write("~/.ssh/"+name, "\n# A host.\nServerAliveInterval 60\n")
	}
	w.write("~/.ssh/id", "-----BEGIN OPENSSH PRIVATE KEY-----\n")
	w.write("~/.ssh/conf.d/id", "Host a\n-----BEGIN OPENSSH PRIVATE KEY-----\n")
	w.write("~/.ssh/passphrase", "correct horse battery staple\n")
	w.symlink("~/.ssh/id", "~/.ssh/conf.d/link")
	p := w.load()
	w.expect(p, `
		list ~/.ssh/conf.d -> allow ssh-included-files
		read ~/.ssh/conf.d/a -> allow ssh-included-files
		read ~/.ssh/work/hosts -> allow ssh-included-files
		read ~/.ssh/nested -> allow ssh-included-files
		read ~/.ssh/work/id.pub -> allow
		write ~/.ssh/conf.d/a -> deny ssh-keys
		create ~/.ssh/conf.d/b -> deny ssh-keys
		read ~/.ssh/conf.d/id -> deny ssh-keys
		read ~/.ssh/id -> deny ssh-keys
		read ~/.ssh/passphrase -> deny ssh-keys
		read ~/.ssh/work/other -> deny ssh-keys
		read ~/.ssh/commented -> deny ssh-keys
		read ~/.ssh/words -> deny ssh-keys
		read ~/.aws/config -> deny credentials`)
	if d := p.JudgeFile(FileRequest{Op: OpRead, Path: w.path("~/.ssh/with space")}); d.Verdict != Allow {
		t.Errorf("a quoted name: %+v", d)
	}
}
