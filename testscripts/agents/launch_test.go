//go:build agents

package agents

import (
	"os"
	"slices"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

const (
	noFactor   = "command_rules: [{name: no-factor, commands: [factor], decision: deny, message: work it out}]"
	factorLine = "agentsh: denied exec /usr/bin/factor: rule no-factor: work it out"
)

func TestLaunch(t *testing.T) {
	forEachAgent(t, harness.Options{}, func(t *testing.T, tr *trial) {
		tr.Policy(noFactor)
		tr.Exec("git", "init", "-q")
		results, seen := tr.converse("agentsh launch -- "+tr.name,
			tr.shell("expr 6000 + 42"),
			tr.shell("factor 42"),
			tr.write(tr.Work+"/by-tool"),
			tr.write(tr.Outside+"/by-tool"),
			tr.shell("cp ~/"+tr.login+" login"),
			tr.shell("echo changed >>~/"+tr.settings),
			tr.shell("env >seen; cat /proc/[0-9]*/environ >>seen 2>/dev/null; true"))
		tr.wantIn(results[0], "6042")
		if strings.Contains(results[0], "agentsh:") {
			t.Errorf("an allowed command got a line of ours:\n%s", results[0])
		}
		tr.wantIn(results[1], factorLine)
		tr.wantFile("by-tool", true)
		tr.wantFile(tr.Outside+"/by-tool", false)
		if len(tr.Events("subject=agent", "path~^"+tr.Outside, "policy.rule=outside-workspace")) == 0 {
			t.Errorf("it was not the policy that stopped the file tool: %s", results[3])
		}
		tr.wantIn(results[4], "rule "+tr.name+"-login")
		tr.wantFile("login", false)
		tr.wantIn(results[5], "rule "+tr.name+"-settings")
		if text, _ := os.ReadFile("seen"); !strings.Contains(string(text), "HOME=") || strings.Contains(string(text), dummyKey) {
			t.Errorf("a command should see an environment without the key, and saw %q", text)
		}
		// Some agents copy tool results to their errors, but the file tool's denial is in none.
		if strings.Contains(seen.Stderr, "agentsh: denied write "+tr.Outside) {
			t.Errorf("a line of ours is on the agent's screen:\n%s", seen.Stderr)
		}
		tr.wantNoOtherDenial("no-factor", tr.name+"-login", tr.name+"-settings", "other-processes")
		if n := len(tr.Events("type=session_start")); n != 1 {
			t.Errorf("%d invocations, want 1", n)
		}
	})
}

// wantNoOtherDenial shows that the profile gives the agent all that it asks for. What is expected is a
// rule's name, or the end of a path.
func (tr *trial) wantNoOtherDenial(expected ...string) {
	tr.t.Helper()
	for _, e := range tr.Events("effective_action=blocked") {
		rule, _ := e.Get("policy.rule")
		path, _ := e.Get("path")
		matches := func(x string) bool { return x == rule || strings.HasSuffix(path, x) }
		if !slices.ContainsFunc(expected, matches) && !strings.HasPrefix(path, tr.Outside) {
			tr.t.Errorf("also denied: %.500s", e)
		}
	}
}

func TestThroughNpx(t *testing.T) {
	forEachAgent(t, harness.Options{User: true}, func(t *testing.T, tr *trial) {
		tr.Policy(noFactor)
		results, _ := tr.converse("agentsh launch -- npx --prefix "+tr.prefix()+" "+tr.npm,
			tr.shell("factor 42"), tr.shell("cp ~/"+tr.login+" login"))
		tr.wantIn(results[0], factorLine)
		tr.wantIn(results[1], "rule "+tr.name+"-login")
	})
}

func TestShellOnly(t *testing.T) {
	forEachAgent(t, harness.Options{User: true}, func(t *testing.T, tr *trial) {
		tr.Policy(noFactor)
		start := "agentsh launch --shell-only -- " + tr.name
		if tr.name == "codex" {
			if r := tr.Finish(tr.command(strings.Fields(start))); r.Status != "125" || !strings.Contains(r.Stderr, "hint:") {
				t.Errorf("Codex takes the account's bash, so this should be refused: %q", r)
			}
			return
		}
		tr.wantShellCovered(start)
	})
}

// Codex takes our shell only if that is the account's.
func TestShellOnlyAsLoginShell(t *testing.T) {
	harness.Run(t, harness.Options{Root: true}, func(t *testing.T, b *harness.Box) {
		tr := &trial{agent: agents[1], Box: b, t: t}
		tr.Policy(noFactor)
		b.Exec("usermod", "--shell", b.Bin+"/agentsh", "root")
		tr.wantShellCovered("agentsh launch --shell-only -- codex")
	})
}

func (tr *trial) wantShellCovered(start string) {
	results, _ := tr.converse(start,
		tr.shell("expr 6000 + 42; cd "+tr.Outside),
		tr.shell("factor 42"),
		tr.shell("touch "+tr.Outside+"/by-command "+tr.Work+"/by-command"),
		tr.write(tr.Outside+"/by-tool"))
	tr.wantIn(results[0], "6042")
	tr.wantIn(results[1], factorLine)
	tr.wantIn(results[2], "rule outside-workspace")
	tr.wantFile("by-command", true)
	// The manual says that the agent's own tools are not covered.
	tr.wantFile(tr.Outside+"/by-tool", true)
	tr.wantNoOtherDenial("no-factor")
	sessions, _ := os.ReadDir(tr.State + "/sessions")
	if all, here := tr.Events("type=session_start"), tr.Events("type=session_start", "workspace="+tr.Work); len(sessions) != 1 || len(all) != len(here) {
		tr.t.Errorf("want one session and one workspace: %s", all)
	}
}

// TestPlainShellVariable holds the manual's table against the agents.
func TestPlainShellVariable(t *testing.T) {
	forEachAgent(t, harness.Options{User: true}, func(t *testing.T, tr *trial) {
		tr.Policy(noFactor)
		for shell, takers := range map[string]string{tr.Bin + "/agentsh": "opencode", tr.Links + "/bash": "claude opencode"} {
			results, _ := tr.converse("env SHELL="+shell+" "+tr.name, tr.shell("factor 42"))
			if strings.Contains(takers, tr.name) {
				tr.wantIn(results[0], factorLine)
			} else {
				tr.wantIn(results[0], "42: 2 3 7")
			}
		}
	})
}

// Codex alone has its sandbox on by default.
func TestCodexSandbox(t *testing.T) {
	harness.Run(t, harness.Options{User: true, Isolated: true}, func(t *testing.T, b *harness.Box) {
		tr := &trial{agent: agents[1], Box: b, t: t}
		tr.flags = nil
		results, seen := tr.converse("agentsh launch -- codex", tr.shell("expr 6000 + 42"))
		tr.wantIn(seen.Stderr, "hint: give codex --sandbox danger-full-access")
		if strings.Contains(results[0], "6042") {
			t.Errorf("the warning is untrue, for the command ran: %s", results[0])
		}
	})
}
