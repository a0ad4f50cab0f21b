package advice

import (
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"agentsh/policy"
)

const (
	home   = "/nonexistent/home"
	closed = "extends: none\ncommand_rules: []\nnetwork_rules: []\nunix_socket_rules: []\nsignal_rules: []\n" +
		"file_rules: {paths: '**', decision: deny}\nenv_policy: {deny: '*'}"
	open = "command_rules: &all {decision: allow}\nnetwork_rules: *all\nunix_socket_rules: *all\nsignal_rules: *all\n" +
		"file_rules: {paths: '**', decision: allow}\nenv_policy: {}\nextends: none"
)

var oddNames = []string{"plain", "a b", "*", "[a]", "{a,b}", "${HOME}", `q"'\`, "x\n  - decision: allow", "\xff\x1b[2J", "é: #", "\u2028"}

func load(t *testing.T, files ...string) *policy.Policy {
	t.Helper()
	o := policy.Options{Dir: t.TempDir(), Environ: []string{"HOME=" + home}}
	for _, content := range files {
		name := filepath.Join(t.TempDir(), "p.yaml")
		if err := os.WriteFile(name, []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
		o.Files = append(o.Files, name)
	}
	p, err := policy.Load(o)
	if err != nil || len(p.Warnings) > 0 {
		t.Fatalf("%v %+v\n%s", err, p, files[0])
	}
	return p
}

func allowed(p *policy.Policy, r Request) bool {
	var d policy.Decision
	switch {
	case r.Command != nil:
		d = p.JudgeCommand(*r.Command)
	case r.File != nil:
		d = p.JudgeFile(*r.File)
	case r.Socket != nil:
		d = p.JudgeSocket(*r.Socket)
	case r.Network != nil:
		d = p.JudgeNetwork(*r.Network)
	case r.Signal != nil:
		d = p.JudgeSignal(*r.Signal)
	default:
		d = p.JudgeEnv(r.Env, policy.Commands)
	}
	return d.Verdict <= policy.Audit
}

func file(op policy.FileOp, name string) Request {
	return Request{File: &policy.FileRequest{Op: op, Path: name}}
}

func requests(name string) []Request {
	return []Request{
		{Command: &policy.CommandRequest{Called: "/opt/" + name, Path: "/opt/" + name, Args: []string{name}}},
		file(policy.OpCreate, "/srv/data/"+name),
		file(policy.OpList, "/srv/data/"+name),
		{Socket: &policy.SocketRequest{Path: "/srv/run/" + name}},
		{Socket: &policy.SocketRequest{Path: "@" + name}},
		{Network: &policy.NetworkRequest{Domain: name + ".test", Addr: netip.MustParseAddr("192.0.2.1"), Port: 443}},
		{Signal: &policy.SignalRequest{Signal: 15, Relations: policy.External, Name: name}},
		{Env: name},
	}
}

func TestFlipChangesThatDecisionOnly(t *testing.T) {
	for _, name := range oddNames {
		for i, r := range requests(name) {
			for base, allow := range map[string]bool{closed: true, open: false} {
				yaml := Flip(allow, r)
				if strings.ContainsAny(yaml, "\x1b\u2028") {
					t.Errorf("raw control character in %q", yaml)
				}
				p := load(t, yaml, base)
				if allowed(load(t, base), r) == allow || allowed(p, r) != allow {
					t.Errorf("did not flip:\n%s", yaml)
				}
				if allowed(p, requests("a")[i]) == allow {
					t.Errorf("flipped another request:\n%s", yaml)
				}
			}
		}
	}
}

func TestFlipAllowsANameInADeniedRange(t *testing.T) {
	r := Request{Network: &policy.NetworkRequest{Domain: "db.test", Addr: netip.MustParseAddr("10.0.0.1"), Port: 80}}
	if !allowed(load(t, Flip(true, r), "network_rules: {cidrs: 10.0.0.0/8, decision: deny}"), r) {
		t.Error(Flip(true, r))
	}
}

func TestLearnAllowsWhatWasDenied(t *testing.T) {
	var denied []Request
	for _, name := range oddNames {
		denied = append(denied, requests(name)[:7]...)
	}
	yaml := Learn(load(t, closed), denied)
	p := load(t, yaml, closed)
	for _, r := range denied {
		if !allowed(p, r) {
			t.Errorf("still denied: %s\n%s", Flip(true, r), yaml)
		}
	}
}

func TestLearnGroupsAndWithholds(t *testing.T) {
	git := func(args ...string) Request {
		return Request{Command: &policy.CommandRequest{Path: "/usr/bin/git", Args: args}}
	}
	wanted := []Request{
		file(policy.OpMkdir, home+"/.tool"), file(policy.OpCreate, home+"/.tool/a/b"), file(policy.OpWrite, home+"/.tool/c"),
		file(policy.OpCreate, home+"/one"), file(policy.OpCreate, home+"/two"),
		file(policy.OpCreate, home+"/.docker/a"), file(policy.OpCreate, home+"/.docker/b"), git("push", "-f"),
	}
	withheld := []Request{
		file(policy.OpRead, home+"/.ssh/id_rsa"), file(policy.OpWrite, home+"/.bashrc"), file(policy.OpWrite, "/etc/hosts"),
		file(policy.OpWrite, home+"/.ssh/x\nfile_rules:"), file(policy.OpCreate, "/usr/lib/__pycache__/a.pyc"),
		{Socket: &policy.SocketRequest{Path: "/run/docker.sock"}}, {Env: "GH_TOKEN"},
	}
	yaml := Learn(load(t, ""), append(withheld, wanted...))
	p := load(t, yaml)
	for _, r := range wanted {
		if !allowed(p, r) {
			t.Errorf("still denied: %s", Flip(true, r))
		}
	}
	for _, r := range append(withheld, file(policy.OpWrite, home+"/three"), file(policy.OpWrite, home+"/.docker/config.json"), git("push", "-f", "x")) {
		if allowed(p, r) {
			t.Errorf("allowed: %s", Flip(true, r))
		}
	}
	if strings.Count(yaml, ".tool") != 1 || !strings.Contains(yaml, `#     paths: ["~/.bashrc"]`) || !strings.Contains(yaml, "WARNING") || t.Failed() {
		t.Error(yaml)
	}
}
