package policy

import (
	"slices"
	"testing"
)

func TestFileGlobsAndVariables(t *testing.T) {
	w := newWorld(t)
	w.Environ = append(w.Environ, "DATA=/data/[x]*", "EMPTY=")
	p := w.load(`
file_rules:
  - {name: hit, operations: read, decision: deny, paths: [
      "**.pem", /g/a/**/b, "/g/{x,y/z}/?[0-9][!a]", /g/dir/**, /g/in**side, secrets/*, ../beside, "${DATA}/f",
      "${UNSET:-~/fall}/f", "/m/${UNSET:-id}/f", "${EMPTY}/**", /g/slash/, /proc/thread-self/environ]}
`)
	w.expect(p, `
		read /a/b/c.pem -> deny hit
		read /a/c.pem/x -> allow
		read /g/a/b -> deny
		read /g/a/1/2/b -> deny
		read /g/a/1/2/bb -> allow
		read /g/y/z/é1b -> deny
		read /g/x/q1a -> allow
		list /g/dir -> deny
		read /g/dirt -> allow
		read /g/inside -> deny
		read /g/in1/2/3side -> deny
		read secrets/.a -> deny
		read secrets/a/b -> allow
		read ^/beside -> deny
		read /data/[x]*/f -> deny
		read /data/x1/f -> allow
		read ~/fall/f -> deny
		read /m/id/f -> deny
		read /g/slash -> deny
		read /proc/42/task/43/environ -> deny
		read /proc/7/task/7/environ -> allow
		read /other -> allow`)
	wantText(t, p.Warnings, "p0.yaml:3", "EMPTY is not set")
}

func TestWriteIsNarrowOnlyInUpstreamAllowRules(t *testing.T) {
	w := newWorld(t)
	rules := "file_rules: [{paths: /no/**, operations: WRITE, decision: Deny}, {paths: /**/yes/**, operations: write, decision: allow}]"
	w.expect(w.load("extends: none\n"+rules), "delete /yes/a -> allow\ndelete /no/yes/a -> deny file_rules[0]\nread /a -> allow\nwrite /a -> deny no-match")
	p := w.load("version: 1\n" + rules)
	w.expect(p, "write /yes/a -> allow\ndelete /yes/a -> deny no-match\ndelete /no/a -> deny file_rules[0]\nexec /bin/su -> deny privilege-escalation")
	w.expect(p, "create /yes/a opening -> allow\ncreate /yes/a -> deny\ncreate /no/yes/a opening -> deny")
	wantText(t, w.judge(p, []string{"write", "/a"}).Message, "no rule in file_rules", "extends: default")
}

func TestOddHomesAndWorkspaces(t *testing.T) {
	for _, name := range []string{"a b", "[a]*?", "{a,b}", "é", "\xff\xfe", "${HOME}", `back\slash`, "**"} {
		w := newNamedWorld(t, "h/"+name, "w/"+name)
		w.symlink(w.home, "^/link")
		w.Environ = []string{"HOME=" + w.root + "/link/"}
		w.expect(w.load(`file_rules: [{paths: [s/**, "~/{s,t}"], decision: deny}, {paths: "${WORKSPACE}/**", decision: audit}]`), `
			read ~/.ssh/id -> deny ssh-keys
			read ~/t -> deny
			read s/`+"\xff"+` -> deny
			write f -> audit
			write ^/w/a/f -> allow
			read ^/h/a/.ssh/id -> allow`)
	}
}

func TestRulePathsAreResolved(t *testing.T) {
	w := newWorld(t)
	w.mkdir("^/vault/config")
	w.symlink("^/vault/ssh", "~/.ssh")
	w.symlink("^/vault/config", "~/.config")
	w.symlink("^/vault/gh", "^/vault/config/gh")
	w.symlink("/nonexistent/cache", "~/.cache")
	w.symlink("/dev/null", "~/.netrc")
	w.symlink("^/vault/private", "private")
	w.symlink("loop", "loop")
	w.expect(w.load("file_rules: {name: mine, paths: [private/**, loop/**], operations: read, decision: deny}"), `
		read ^/vault/ssh/id -> deny ssh-keys
		read ^/vault/ssh/id.pub -> allow
		read ^/vault/gh/hosts.yml -> deny credentials
		delete ^/vault/config/gh -> deny
		write /nonexistent/cache/x -> allow tool-caches
		write /dev/null -> allow
		read ^/vault/private/x -> deny mine
		delete private -> deny rule-root
		mv file private -> deny rule-root
		mvlink private other -> deny`)
}

func TestMovesCannotShedARule(t *testing.T) {
	w := newWorld(t)
	w.expect(w.load(`
file_rules:
  - {name: example, paths: ["**/.env.example", pub/*/open/**], decision: allow}
  - {name: env, paths: ["**/.env*", "**/keys/*"], operations: read, decision: deny}
  - {name: frozen, paths: [a/frozen/**, lock], operations: write, decision: deny}
  - {name: keep, paths: keep/**, operations: delete, decision: approve}
  - {name: mode, paths: mode, operations: chmod, decision: deny}
  - {name: named, paths: named, decision: allow}
`), `
		mv .env x -> deny env
		ln .env x -> deny env
		mv .env .env.example -> deny env
		mv .env sub/.env.old -> allow
		mv x .env -> allow
		mvdir src lib/src -> allow
		mvdir src /tmp/src -> allow
		mvdir keys k -> deny env
		mvdir x/keys y/keys -> allow
		mvdir src pub/x -> deny env
		mvdir src pub -> deny
		mvdir a b -> deny frozen
		mvdir b a -> deny frozen
		symlink a -> deny frozen
		mvlink b a -> deny frozen
		symlink a/other -> allow
		mvdir a/other b -> allow
		ln lock x -> deny frozen
		ln /etc/passwd x -> deny
		ln mode x -> deny mode
		mv keep/f f -> approve keep
		ln keep/f f -> allow
		mv tmp named -> allow
		mvlink tmp named -> deny rule-root
		symlink named -> deny rule-root
		mvdir ^/work ^/moved -> deny`)
}

func TestMessages(t *testing.T) {
	w := newWorld(t)
	p := w.load(`
file_rules: {paths: /x/*, decision: approve, timeout: 5m, quiet: yes, message: "{{.Operation}} {{ .Path }}?"}
command_rules: {commands: rm, decision: deny, message: "{{.Command}} {{.Args}}"}
network_rules: {ports: 1, decision: deny, message: "{{.RemoteAddr}}:{{.RemotePort}}"}`)
	d := w.judge(p, []string{"write", "/x/{{.Path}}"})
	if d.Message != "write /x/{{.Path}}?" || d.Timeout.Minutes() != 5 || !d.Quiet || d.At.Line != 2 {
		t.Errorf("%+v", d)
	}
	wantText(t, w.judge(p, []string{"exec", "/bin/rm", "-r", "x"}).Message, "rm -r x")
	wantText(t, w.judge(p, []string{"net", "-", "::1", "1"}).Message, "::1:1")
}

func TestWritableRoots(t *testing.T) {
	w := newWorld(t)
	for policy, want := range map[string][]string{
		"[{paths: [/a/b/**, /a/*.x, /a-b/f], decision: allow}, {paths: /r/**, operations: read, decision: allow}]": {"/a-b/f", "/a"},
		"[{paths: '**/x', decision: approve}]":                             {"/"},
		"[{paths: '**', decision: deny}, {paths: /a/**, decision: allow}]": nil,
	} {
		if got := w.load("extends: none\nfile_rules: " + policy).WritableRoots(); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", policy, got, want)
		}
	}
	if roots := w.load().WritableRoots(); slices.Contains(roots, "/") || !slices.Contains(roots, "/dev/null") {
		t.Errorf("built-in: %q", roots)
	}
}

func TestSockets(t *testing.T) {
	w := newWorld(t)
	w.symlink("^/run", "^/var-run")
	p := w.load(`
unix_socket_rules:
  - {name: db, paths: [../var-run/db.sock, "@db-*"], operations: [connect, sendto], decision: allow}
  - {name: tree, paths: open/**, decision: allow}
  - {name: hidden, paths: hidden/**, operations: connect, decision: deny}
  - {name: abstract, paths: "@**", operations: listen, decision: deny}`)
	w.expect(p, `
		connect ^/run/db.sock -> allow db
		sendto @db-1 -> allow db
		connect /@db-1 -> deny
		listen @a/b -> deny abstract
		listen x.sock -> allow
		connect hidden/s served -> deny hidden`)
	for move, want := range map[[2]string]bool{{"src", "open/src"}: true, {"src", "lib"}: false, {"open/a", "open/b"}: false, {"open/a", "b"}: false} {
		if p.OpensSockets(Commands, w.path(move[0]), w.path(move[1])) != want {
			t.Errorf("OpensSockets%v: want %v", move, want)
		}
	}
	if !p.RestrictsListen() || w.load("unix_socket_rules: {paths: /x, operations: connect, decision: deny}").RestrictsListen() {
		t.Error("RestrictsListen")
	}
}
