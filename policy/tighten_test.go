package policy

import (
	"slices"
	"strings"
	"testing"
)

func TestSecretsThatAreHiddenByDefault(t *testing.T) {
	w := newWorld(t)
	w.Environ = append(w.Environ, "ODD=ghp_"+strings.Repeat("a1", 18), "DATABASE_URL=postgres://a:b@db/c")
	p := w.load()
	for want, requests := range map[string]string{
		"deny": `env:API_KEY env:TOKEN env:PASSWORD env:SECRET_KEY env:SECRET_KEY_BASE env:OPENAI_KEY env:DB_PASS env:npm_config__authToken
			env:npm_config_//r.example/:_authToken env:npm_config__auth env:TF_VAR_db_password env:PGPASSWORD env:RAILS_MASTER_KEY env:ODD
			read:~/.pgpass read:~/.my.cnf read:~/.config/stripe/config.toml read:~/.fly/config.yml read:~/.slack/credentials.json`,
		"allow": `env:PWD env:OLDPWD env:SSH_AUTH_SOCK env:GIT_ASKPASS env:TOKENIZERS_PARALLELISM env:MAX_TOKENS env:GPG_KEY env:CACHE_KEY
			env:PASSWORD_STORE_DIR env:npm_config_always_auth env:DATABASE_URL
			read:~/.npmrc read:~/.m2/settings.xml read:~/.gradle/gradle.properties read:~/.fly/bin/flyctl`,
	} {
		for request := range strings.FieldsSeq(requests) {
			w.expect(p, strings.Replace(request, ":", " ", 1)+" -> "+want)
		}
	}
	for _, name := range []string{"ODD", "TOKEN", "npm_config_//r.example/:_authToken"} {
		_, remedy, _ := strings.Cut(p.JudgeEnv(name, Commands).Message, " with ")
		w.expect(w.load(remedy), "env "+name+" -> allow env_policy.allow")
	}
}

func TestPrivateHome(t *testing.T) {
	w := newNamedWorld(t, "home", "home/src/shop")
	w.Presets = []string{"private-home"}
	w.Environ = append(w.Environ, "PATH="+w.path("~/tools/zig/bin")+":"+w.home+":"+w.path("venv/bin"), "XDG_CACHE_HOME="+w.home)
	w.write("~/dotfiles/gitconfig", "")
	w.symlink("~/dotfiles/gitconfig", "~/.gitconfig")
	const table = `
		read a.c -> allow
		read .env -> audit env-files
		read /etc/passwd -> allow
		read ~/src/other/a.c -> deny private-home
		read ~/src/other/.env -> deny private-home
		list ~/Documents -> deny private-home
		list ~/src -> deny private-parents
		read ~/.bash_history -> deny private-history
		mv ~/.viminfo x -> deny
		read ~/dotfiles/gitconfig -> allow
		read ~/dotfiles/other -> deny
		read ~/tools/zig/lib/std.zig -> allow
		read ~/tools/notes -> deny
		read ~/.cargo/registry/x -> allow
		read ~/.cargo/credentials.toml -> deny credentials
		read ~/.ssh/id_rsa -> deny ssh-keys
		read ~/.ssh/known_hosts -> allow
		symlink venv/lib64 -> allow
		mvdir a /tmp/a -> allow
		mvdir /tmp/a a -> allow`
	w.expect(w.load(), table)
	w.expect(w.load(Template(false)), table)
	w.expect(w.load("file_rules: [{paths: [~/src/other/**], operations: read, decision: allow}]"), "read ~/src/other/a.c -> allow")
	wantText(t, w.load("file_rules: [{name: all, paths: ['**'], decision: allow}]").Warnings, "rule all: comes before the preset private-home")
	w.Agent = "claude"
	w.expect(w.load(), "agent read ~/.claude/projects/a -> allow\nread ~/.claude/projects/a -> deny\nagent read ~/notes -> deny")
}

func TestPresetsCombineInAnyOrder(t *testing.T) {
	w := newNamedWorld(t, "home", "home/shop")
	w.Environ = append(w.Environ, "DATABASE_URL=postgres://a:b@db/c", "REDIS_URL=redis://cache")
	all := embeddedNames("presets")
	backward := slices.Clone(all)
	slices.Reverse(backward)
	var hashes []string
	for _, w.Presets = range [][]string{all, backward, {"unattended"}, {"private-home", "unattended", "hide-env"}} {
		p := w.load()
		w.expect(p, `
			read .env -> deny hide-env
			read api/.env.local -> deny hide-env
			read .env.example -> audit
			read ~/other/.env.example -> deny private-home
			read ~/.ssh/.env.example -> deny ssh-keys
			read ~/.config/gh/hosts.yml -> deny
			mvdir src lib -> allow
			env DATABASE_URL -> deny
			env REDIS_URL -> allow`)
		// The others need reads to be trapped.
		if slices.Contains(w.Presets, "fast") {
			wantText(t, p.Warnings, "reads are trapped despite")
			p.Warnings = p.Warnings[1:]
		}
		if hashes = append(hashes, p.Hash); !p.Settings.Undo.Required || len(p.Warnings) > 0 {
			t.Errorf("%v: %+v %v", w.Presets, p.Settings.Undo, p.Warnings)
		}
	}
	if hashes[0] != hashes[1] || hashes[2] != hashes[3] {
		t.Error(hashes)
	}
}

func TestUnattendedRefusesPublishing(t *testing.T) {
	w := newWorld(t)
	w.Presets = []string{"unattended"}
	for _, p := range []*Policy{w.load(), w.load(Template(false))} {
		for want, lines := range map[string]string{
			"deny": `npm publish, npm pub, npm -w a --access public publish, npm unpublish a, pnpm -r publish, pnpm --filter a publish, yarn publish,
				yarn npm publish, yarn workspace a npm publish, yarn workspaces foreach -A npm publish, bun publish, node /x/npm-cli.js publish,
				node .yarn/yarn-4.1.0.cjs npm publish, corepack pnpm@9 publish, cargo publish -p a, cargo +nightly publish, cargo yank,
				twine upload dist/a, python3.11 -m twine upload a, python setup.py sdist upload, uv publish, uv --directory a publish, poetry publish --build,
				gem push a.gem, mvn -B clean deploy, mvnw deploy:deploy-file, mvn release:perform, gradle publish, gradlew :lib:publishToMavenCentral,
				gradle build publishAllPublicationsToRepository, dotnet nuget push a`,
			"allow": `npm install publish, npm run publish, npm pack, npm test -- publish, pnpm add pub, yarn build, node publish.js, cargo test publish,
				cargo package, twine check a, python3 -m pytest upload, uv build, uv run publish, poetry build, gem build a, mvn install,
				mvn -Dmaven.deploy.skip=true verify, gradle build, gradle publishToMavenLocal, dotnet publish, git push`,
		} {
			for line := range strings.SplitSeq(lines, ",") {
				w.expect(p, "exec /usr/bin/"+strings.TrimSpace(line)+" -> "+want)
			}
		}
	}
}
