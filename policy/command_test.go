package policy

import (
	"slices"
	"testing"
)

func TestCommandNames(t *testing.T) {
	w := newWorld(t)
	w.symlink("^/bin/busybox", "^/bin/nc")
	w.symlink("^/bin/real", "^/bin/alias")
	p := w.load(`
extends: none
command_rules:
  - {name: no, commands: [WGET, "py[23]*", /opt/x/*, ../bin/nc, ../bin/alias], decision: deny}
  - {name: args, commands: rm, args_patterns: ["-r.* /$", "(?i)FORCE"], decision: deny}
  - {name: deep, commands: make, context: {min_depth: 2, max_depth: 3}, decision: deny}
  - {name: direct, commands: curl, context: direct, decision: approve}
  - {name: watch, commands: ssh, decision: audit}
  - {name: ok, commands: [sh, ls, rm, make, curl, true, "["], decision: allow}`)
	type r = CommandRequest
	for _, c := range []struct {
		r
		rule string
	}{
		{r{Called: "/tmp/safe", Path: "/usr/bin/wget"}, "no"},
		{r{Called: "/tmp/Wget", Path: "/usr/bin/ls"}, "no"},
		{r{Called: "/tmp/ls", Path: "/tmp/ls", Aliases: []string{"/usr/bin/wget"}}, "no"},
		{r{Called: "wget"}, "no"},
		{r{Path: "/bin/py3.1"}, "no"},
		{r{Path: "/opt/x/a"}, "no"},
		{r{Path: "/opt/x/a/b"}, NoMatch},
		{r{Path: w.path("^/bin/real")}, "no"},
		{r{Called: "/bin/sh", CalledTrusted: true, Path: "/bin/dash"}, "ok"},
		{r{Called: "/tmp/ls", Path: "/usr/bin/scp"}, NoMatch},
		{r{Called: "/tmp/ssh", Path: "/usr/bin/scp"}, NoMatch},
		{r{Path: "/tmp/ls", Aliases: []string{"/usr/bin/ssh"}}, "watch"},
		{r{Called: "/bin/ls", Path: w.path("^/bin/busybox"), Applet: "ls", Aliases: []string{"/bin/wget"}}, "ok"},
		{r{Called: "/bin/ls", CalledTrusted: true, Path: "/bin/busybox", Applet: "vi"}, NoMatch},
		{r{Path: w.path("^/bin/busybox"), Applet: "nc"}, "no"},
		{r{Path: "/bin/true"}, "ok"},
		{r{Path: "/bin/["}, "ok"},
		{r{Path: "/bin/rm", Args: []string{"-rf", "/"}}, "args"},
		{r{Path: "/bin/rm", Args: []string{"--force"}}, "args"},
		{r{Path: "/bin/rm", Args: []string{"-rf", "/x"}}, "ok"},
		{r{Path: "/bin/make", Depth: 1}, "ok"},
		{r{Path: "/bin/make", Depth: 3}, "deep"},
		{r{Path: "/bin/make", Depth: 4}, "ok"},
		{r{Path: "/bin/curl"}, "direct"},
		{r{Path: "/bin/curl", Depth: 1}, "ok"},
	} {
		if d := p.JudgeCommand(c.r); d.Rule != c.rule {
			t.Errorf("%+v: got %s, want %s", c.r, d.Rule, c.rule)
		}
	}
	literals, matchGlob := p.RestrictedNames()
	if !slices.Contains(literals, "wget") || !slices.Contains(literals, "ssh") || slices.Contains(literals, "ls") || !matchGlob("py2") {
		t.Errorf("restricted: %q", literals)
	}
	if _, matchGlob := w.load("version: 1\ncommand_rules: {commands: '*', decision: deny}").RestrictedNames(); matchGlob != nil {
		t.Error("a rule on every command needs no aliases")
	}
}

func TestSignals(t *testing.T) {
	p := newWorld(t).load(`
signal_rules:
  - {name: gentle, signals: kill, target: {type: descendants}, decision: redirect, redirect_to: SIGTERM}
  - {name: quiet, signals: ["@reload", SIGRTMIN+1], target: session, decision: absorb}
  - {name: db, signals: "@fatal", target: {type: process, pattern: "postgres*"}, decision: allow}
  - {name: range, signals: 2, target: {type: pid_range, min: 10, max: 20}, decision: audit}
  - {name: siblings, target: {type: siblings}, decision: deny}`)
	for want, r := range map[string]SignalRequest{
		"gentle":           {Signal: 9, Relations: Children},
		"quiet":            {Signal: 35, Relations: Self},
		"db":               {Signal: 15, Relations: External, Name: "postgres: x"},
		"range":            {Signal: 2, Relations: External, PID: 20},
		"siblings":         {Signal: 15, Relations: Siblings | Session},
		"real-time-signal": {Signal: 34, Relations: Siblings | Session},
		"signal-zero":      {Relations: System | External},
		"within-session":   {Signal: 9, Relations: Session},
		"outside-session":  {Signal: 40, Relations: User | External, PID: 15},
	} {
		if d := p.JudgeSignal(r); d.Rule != want || (d.RedirectTo == 15) != (want == "gentle") {
			t.Errorf("%+v: got %+v, want %s", r, d, want)
		}
	}
	wantText(t, (System|External).String()+(Children|Session).String()+SignalName(9)+SignalName(36), "systemchildrenSIGKILLSIGRTMIN+2")
}

func TestEnv(t *testing.T) {
	w := newWorld(t)
	w.expect(w.load(`env_policy: {allow: ["*", GH_TOKEN], deny: "MY_{A,B}*"}`), "env GH_TOKEN -> allow\nenv NPM_TOKEN -> deny\nenv MY_B1 -> deny\nenv X -> allow")
	w.expect(w.load(`env_policy: {allow: [PATH, "LC_*"], deny: LC_ALL}`), "env PATH -> allow\nenv LC_TIME -> allow\nenv LC_ALL -> deny\nenv X -> deny")
	w.expect(w.load("extends: none\nenv_policy: {deny: X}"), "env GH_TOKEN -> allow\nenv X -> deny")
	w.expect(w.load("extends: none"), "env GH_TOKEN -> deny")
	w.expect(w.load("env_policy: {agent: MINE}"), "env MINE -> deny\nagent env MINE -> allow")
}
