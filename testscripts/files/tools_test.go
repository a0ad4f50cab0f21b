package files

import (
	"slices"
	"strings"
	"testing"
	"time"

	"agentsh/testscripts/internal/harness"
)

// Each job ends by printing "worked".
var jobs = map[string]string{
	"git": `
		export GIT_AUTHOR_NAME=a GIT_AUTHOR_EMAIL=a@example.com GIT_COMMITTER_NAME=a GIT_COMMITTER_EMAIL=a@example.com
		commit() { echo $1 >$1; git add $1; git commit -qm $1; }
		git init -qb main .; commit a; git checkout -qb topic; commit b; git checkout -q main; commit c
		git rebase -q main topic; git gc -q; echo x >a; git stash -q; git stash pop -q; git checkout -q a
		git clone -q . clone; git clone -q file://$PWD $TMPDIR/clone; git -C clone gc -q; rm -rf clone
		git worktree add -q $TMPDIR/tree main; (cd $TMPDIR/tree; commit d); git worktree remove $TMPDIR/tree
		git -c protocol.file.allow=always submodule -q add $TMPDIR/clone sub; git commit -qm sub
		git fsck --no-dangling; git show main:d | sed s/d/worked/`,
	"go": `
		go mod init example.com/m 2>/dev/null
		echo 'package m; import "testing"; func TestA(t *testing.T) { t.TempDir(); println("worked") }' >a_test.go
		CGO_ENABLED=0 go test -gcflags=all=-N -vet=off -v . | grep worked`,
	"npm": `
		mkdir lib; echo '{"name": "lib", "version": "1.0.0", "bin": "cli.js", "scripts": {"postinstall": "touch built"}}' >lib/package.json
		printf '#!/usr/bin/env node\nconsole.log("worked")\n' >lib/cli.js
		export npm_config_offline=true npm_config_update_notifier=false npm_config_audit=false npm_config_fund=false
		echo '{}' >package.json; npm pack -s ./lib >/dev/null; npm install -s ./lib-1.0.0.tgz; ls node_modules/lib/built >/dev/null; node_modules/.bin/lib`,
	"venv": `
		python3 -m venv venv; mkdir -p w/m-1.dist-info; echo 'print("worked")' >w/m.py
		printf 'Metadata-Version: 2.1\nName: m\nVersion: 1\n' >w/m-1.dist-info/METADATA; : >w/m-1.dist-info/RECORD
		printf 'Wheel-Version: 1.0\nRoot-Is-Purelib: true\n' >w/m-1.dist-info/WHEEL
		(cd w; python3 -m zipfile -c ../m-1-py3-none-any.whl *); venv/bin/pip -q install --no-index m-1-py3-none-any.whl
		venv/bin/python -c 'import multiprocessing as p; p.Pool(2).map(abs, [1]); p.Manager().list(); import m'`,
	"cargo": `
		cargo init -q --name m --vcs git; echo 'fn main() { println!("worked") }' >src/main.rs; cargo run -q --offline`,
	"make": `
		for n in a b; do echo "int $n;" >$n.c; done; echo 'int puts(const char *); int main() { puts("worked"); }' >m.c
		printf 'm: m.o a.o lib.a\nlib.a: b.o\n\tar rcs $@ $^\n' >Makefile; make -sj3; install -Ds m out/m; out/m`,
	"tar": `
		mkdir -p t/d; echo worked >t/d/f; ln t/d/f t/h; ln -s d/f t/s; mkfifo t/p; chmod 555 t/d; tar czf t.tgz t
		mkdir x; tar xpzf t.tgz --xattrs -C x; cp -a x y; rsync -aH y/ z; cat z/t/s; chmod -R u+w .`,
	"vim": `
		echo wxrked >f; script -qec "vim -N -u NONE -i ~/.viminfo -c s/x/o/ -c 'set backup undofile' -c wq f" /dev/null >/dev/null; ls ~/.viminfo >/dev/null; cat f`,
	"ssh-agent": `
		ssh-keygen -qt ed25519 -N '' -C worked -f key; eval "$(TMPDIR=/tmp ssh-agent -s)" >/dev/null
		ssh-add -q key; ssh-add -L | cut -d' ' -f3; ssh-agent -k >/dev/null`,
}

var needs = map[string][]string{
	"git": {"git"}, "npm": {"npm"}, "venv": {"python3"}, "cargo": {"cargo", "git"}, "tar": {"rsync"}, "vim": {"vim"}, "ssh-agent": {"ssh-agent"},
}

func TestEverydayToolsMeetNoDenial(t *testing.T) {
	eachJob(t, harness.Options{}, func(b *harness.Box, script string) harness.Result { return b.Exec("agentsh", "-ec", script) })
}

func TestEverydayToolsInAPrivateHome(t *testing.T) {
	eachJob(t, harness.Options{User: true}, func(b *harness.Box, script string) harness.Result {
		for _, name := range []string{"src/other/README", ".gitconfig", ".npmrc", ".cargo/config.toml", ".config/pip/pip.conf", ".config/go/env"} {
			b.Write(b.Home+"/"+name, "")
		}
		return b.Exec("sh", "-c", `mkdir ~/src/shop && cd ~/src/shop && exec agentsh --with private-home -ec "$0"`, script)
	}, "private-parents", "private-editor-history")
}

// eachJob wants no line of ours, and no denial but by the quiet rules that are named.
func eachJob(t *testing.T, o harness.Options, run func(b *harness.Box, script string) harness.Result, quiet ...string) {
	for name, script := range jobs {
		t.Run(name, func(t *testing.T) {
			o := o
			o.Needs, o.Slow, o.Timeout = needs[name], name == "go", 10*time.Minute
			harness.Run(t, o, func(t *testing.T, b *harness.Box) {
				r := run(b, script)
				if r.Status != "0" || r.Stdout != "worked\n" || strings.Contains(r.Stderr, "agentsh:") {
					t.Errorf("status %s\n%s%s", r.Status, r.Stdout, r.Stderr)
				}
				for _, e := range b.Events("effective_action=blocked") {
					if rule, _ := e.Get("policy.rule"); !slices.Contains(quiet, rule) {
						t.Fatalf("denied: %v", e)
					}
				}
			})
		})
	}
}
