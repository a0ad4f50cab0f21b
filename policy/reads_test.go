package policy

import (
	"slices"
	"testing"
)

const fastReads = "sandbox: {seccomp: {file_monitor: {write_only_opens: true}}}\n"

func TestReadPlan(t *testing.T) {
	w := newWorld(t)
	const writesOnly = "extends: none\nfile_rules: {paths: '**', operations: write, decision: deny}\n"
	for policy, want := range map[string][2]bool{
		"":         {true, false},
		writesOnly: {false, false},
		fastReads:  {false, false},
		writesOnly + "sandbox: {seccomp: {file_monitor: {write_only_opens: false}}}":  {true, true},
		writesOnly + "sandbox: {seccomp: {file_monitor: {intercept_metadata: true}}}": {true, false},
		"sandbox: {seccomp: {mode: audit, file_monitor: {write_only_opens: true}}}":   {true, false},
		"sandbox: {seccomp: {file_monitor: {enabled: false}}}":                        {false, false},
	} {
		if got := w.load(policy).Reads(); [2]bool{got.Trap, got.Log} != want {
			t.Errorf("%q: %+v", policy, got)
		}
	}
	for _, rule := range []string{"paths: '**/.env', decision: deny", "paths: /x/**, decision: approve", "paths: /**, decision: deny", "paths: .env, decision: deny", "paths: ../tmp/x, decision: deny"} {
		p := w.load(fastReads + "file_rules: {name: mine, " + rule + "}")
		if wantText(t, p.Warnings, "rule mine", "Landlock cannot"); !p.Reads().Trap || p.Reads().Hidden != nil {
			t.Errorf("%s: %+v", rule, p.Reads())
		}
	}
	w.Agent = "codex"
	for _, rule := range []string{"subject: agent, paths: /x/**, decision: deny", "subject: commands, paths: ~/.aws/**, decision: allow"} {
		wantText(t, w.load(fastReads+"file_rules: {name: mine, "+rule+"}").Warnings, "rule mine", "hides from the agent")
	}
	for _, w.Agent = range embeddedNames("profiles") {
		if p := w.load(fastReads + "presets: [private-home]"); p.Reads().Trap || len(p.Warnings) > 0 {
			t.Errorf("%s: %v", w.Agent, p.Warnings)
		}
	}
}

func TestHideable(t *testing.T) {
	w := newWorld(t)
	for rule, want := range map[string]bool{
		"paths: /x/**, decision: approve": true, "paths: '~/*.pem', decision: deny": true, "paths: '**/.env', decision: audit": true,
		"paths: '**/.env', decision: deny": false, "paths: '*.pem', decision: deny": false, "paths: keys/**, decision: approve": false,
		"paths: /x/**, operations: list, decision: deny": false, "paths: '/x/*/key', decision: deny": false,
	} {
		if got := w.load("file_rules: {name: mine, " + rule + "}").Hideable(nil); got != want {
			t.Errorf("%s: %v", rule, got)
		}
	}
	if p := w.load(); p.Hideable([]string{p.Workspace + "/chroot/proc"}) {
		t.Error("the workspace would be split")
	}
}

func TestHiddenAndReadable(t *testing.T) {
	w := newWorld(t)
	w.symlink("^/vault", "~/.aws")
	for _, name := range []string{"~/.ssh/id", "~/.ssh/id.pub", "~/.ssh/old/id", "~/.netrc", "~/.gnupg/key"} {
		w.write(name, "")
	}
	p := w.load(fastReads)
	for name, want := range map[string]bool{"~/.ssh": true, "~/.netrc": true, "^/vault": true, "~/.aws": false, "~/.bashrc": false} {
		if slices.Contains(p.Reads().Hidden, w.path(name)) != want {
			t.Errorf("%s hidden: want %v", name, want)
		}
	}
	for name, want := range map[string]Reach{
		"/": ReachPartial, "~": ReachPartial, "~/.ssh": ReachPartial, "~/.ssh/id": ReachNone, "~/.ssh/id.pub": ReachAll,
		"~/.ssh/old/id": ReachNone, "~/.netrc": ReachNone, "~/.gnupg": ReachNone, "/usr": ReachAll, "~/.npm": ReachAll,
	} {
		if got := p.Readable(w.path(name)); got != want {
			t.Errorf("Readable(%s) = %d, want %d", name, got, want)
		}
	}
}
