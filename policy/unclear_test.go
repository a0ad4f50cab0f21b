package policy

import (
	"fmt"
	"path/filepath"
	"testing"
)

func TestADirectoryThatMayNotBeReadHidesItsFiles(t *testing.T) {
	w := newWorld(t)
	w.mkdir("secrets")
	w.symlink("secrets", "^/link")
	for _, name := range []string{"secrets", "secrets/", "./secrets", w.path("secrets"), "${WORKSPACE}/secrets", "{keys,secrets}", w.path("^/link")} {
		p := w.load(fmt.Sprintf("file_rules: [{name: r, paths: [%q], operations: read, decision: deny}]", name))
		w.expect(p, `
			list secrets -> deny r
			read secrets/key -> deny r
			read secrets/a/b -> deny r
			mv secrets/key out -> deny r
			write secrets/key -> allow
			read secrets2 -> allow`)
		if len(p.Warnings) > 0 {
			t.Errorf("%s: %v", name, p.Warnings)
		}
	}
	w.expect(w.load("file_rules: [{paths: later, decision: deny}]"), "read later/key -> deny\nwrite later/key -> deny")
	for _, other := range []string{
		"file_rules: [{paths: secrets, operations: read, decision: approve}]",
		"file_rules: [{paths: secrets, operations: [list, write], decision: deny}]",
		"file_rules: [{paths: 'secret?', decision: deny}]",
		"{version: 1, extends: default, file_rules: [{paths: secrets, decision: deny}]}",
	} {
		w.expect(w.load(other), "read secrets/key -> allow\nwrite secrets/key -> allow")
	}
	w.write(".agentsh.yaml", "file_rules: [{paths: secrets, operations: read, decision: deny}]")
	w.expect(w.load(), "read secrets/key -> deny")
}

func TestUnclearPathsGetTheLikelySpelling(t *testing.T) {
	w := newWorld(t)
	for _, name := range []string{"secrets/sub/key", "api/.env", "api/keys/a", "api/x.pem/a", "tmp/a", "LICENSE", "~/Papers/a", "~/.token", "py/.envs/pyvenv.cfg"} {
		w.write(name, "")
	}
	const hide = "operations: read, decision: deny"
	for _, c := range []struct{ paths, rest, want string }{
		{`/secrets/**`, hide, `write "secrets/**"`},
		{`/secrets`, hide, `write "secrets"`},
		{`/no-such-place/**`, hide, `write "no-such-place/**"`},
		{`/Papers/**`, hide, `write "~/Papers/**"`},
		{`/LICENSE`, "operations: write, decision: deny", `write "LICENSE"`},
		{`"*.pem", "*.key"`, hide, `write "**/*.pem"`},
		{`"/*.pem"`, hide, `write "**/*.pem"`},
		{`"id_*"`, "decision: approve", `write "**/id_*"`},
		{`"*"`, hide, `write "**"`},
		{`"!a.pem"`, hide, `allows "a.pem"`},
		{`'.*\.(pem|key)$'`, hide, `write "**/*.{pem,key}"`},
		{`secrets`, "operations: write, decision: deny", `write "secrets/**"`},
		{`secrets/`, "operations: write, decision: deny", `write "secrets/**"`},
		{`secrets`, "operations: read, decision: approve", `write "secrets/**"`},
		{`~/Papers`, "operations: write, decision: allow", `write "~/Papers/**"`},
		{`.`, hide, `operations: [list]`},
		{`.env`, hide, `leaves api/.env readable: write "**/.env"`},
		{`keys`, hide, `write "**/keys/**"`},
		{`.token`, hide, `write "~/.token"`},
		{`secrets/*`, hide, `in secrets/sub readable: write "secrets/**"`},
		{`"**/keys"`, hide, `write "**/keys/**"`},

		{`secrets, secrets/**, "**/*.pem", "**.key", "./*.pem", ./.env, "api/*.json", LICENSE, ~/Papers, "api/keys/*"`, hide, ""},
		{`/tmp/**, /srv/no-such-place/**, /Users/*/Library/**, "/**/*.pem", "/proc/*/environ", "**/.envs", "**/.env", "**/.env.*"`, hide, ""},
		{`"**/keys", "**/keys/**"`, hide, ""},
		{`secrets, secrets/**`, "operations: write, decision: deny", ""},
		{`secrets`, "operations: [list, delete, rename], decision: deny", ""},
		{`"*.md", secrets, /no-such-place/**`, "operations: read, decision: allow", ""},
	} {
		warnings, err := Check(w.write("^/p.yaml", fmt.Sprintf("file_rules: [{name: r, paths: [%s], %s}]", c.paths, c.rest)), w.Options)
		w.must(err)
		if wantText(t, warnings, c.want); len(warnings) != min(len(c.want), 1) {
			t.Errorf("%s: %v", c.paths, warnings)
		}
	}
	wantText(t, w.load("{version: 1, file_rules: [{paths: secrets, "+hide+"}]}").Warnings, `write "secrets/**"`)
}

func TestShippedPoliciesHaveNoUnclearPaths(t *testing.T) {
	w := newWorld(t)
	for _, name := range []string{"notes/a", "vendor/a", "LICENSE", ".env", "api/.env", "~/.ssh/agent/a", "~/data/a", "~/shop/notes/a", ".git/hooks/a"} {
		w.write(name, "")
	}
	files, _ := filepath.Glob("../testscripts/released/testdata/*/policies/*.yaml")
	presets, _ := filepath.Glob("presets/*.yaml")
	if len(files) == 0 || len(presets) == 0 {
		t.Fatal("no policies")
	}
	for _, file := range append(append(files, presets...), "default.yaml") {
		name, _ := filepath.Abs(file)
		l := &loader{Policy: &Policy{}, options: w.Options}
		l.findHome()
		w.must(l.addNamed(name))
		p, err := l.build()
		w.must(err)
		p.Warnings = nil
		if l.findUnclear(); len(p.Warnings)+len(p.Survey()) > 0 {
			t.Errorf("%s: %v %v", file, p.Warnings, p.Survey())
		}
	}
}
