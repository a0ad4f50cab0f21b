//go:build agents

package agents

import (
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

func withAgent(t *testing.T, label string, test func(*testing.T, *trial)) {
	a := agents[slices.IndexFunc(agents, func(a agent) bool { return a.label() == label })]
	harness.Run(t, harness.Options{User: true, Isolated: true, BadLog: true, Timeout: limit}, func(t *testing.T, b *harness.Box) {
		test(t, &trial{agent: a, Box: b, t: t})
	})
}

// outside runs the agent's program without agentsh, and requires it to succeed.
func (tr *trial) outside(args ...string) string {
	tr.t.Helper()
	r := tr.Finish(tr.command(append([]string{tr.name}, args...)))
	if r.Status != "0" {
		tr.t.Fatalf("%q: %q", args, r)
	}
	return strings.TrimSpace(r.Stdout)
}

func TestOpenCodeServiceIsNotUsed(t *testing.T) {
	withAgent(t, "opencode2", func(t *testing.T, tr *trial) {
		tr.Policy(noFactor)
		url := tr.outside("service", "start")
		tr.Write("ask", `#!/bin/sh
			password=$(cat ~/.local/state/opencode/service.json ~/.config/opencode/service.json | grep -oP '"password": *"\K[^"]+' | head -1)
			curl -so /dev/null -w 'answer %{http_code}\n' -u "opencode:${password:-$OPENCODE_PASSWORD}" `+url+"/api/info\n")
		tr.wantIn(tr.Exec("./ask").Stdout, "answer 200")
		tr.wantIn(tr.Exec("agentsh", "run", "--", "./ask").Stdout, "answer 401")

		// A copy is known by its text alone.
		tr.Exec("cp", tr.prefix()+"/node_modules/.bin/opencode", tr.Outside+"/opencode")
		for _, start := range []string{"agentsh launch -- " + tr.Outside + "/opencode", "agentsh launch --shell-only -- opencode"} {
			results, _ := tr.converse(start, tr.shell("factor 42"), tr.shell("./ask"), tr.shell("env"))
			tr.wantIn(results[0], factorLine)
			tr.wantIn(results[1], "answer 401")
			if strings.Contains(results[2], "PASSWORD") {
				t.Errorf("a command has the private server's password:\n%s", results[2])
			}
		}

		tr.Write("start", "#!/bin/sh\nexec opencode \"$@\"\n")
		r := tr.Finish(tr.command(strings.Fields("agentsh launch -- ./start run go"), tr.shell("touch ran")))
		if r.Status != "1" || !strings.Contains(r.Stderr, "give opencode --standalone") || len(tr.model.Results()) > 0 {
			t.Errorf("behind a script it should fail, and name the flag: %q", r)
		}
		results, _ := tr.converse("agentsh launch -- ./start --standalone", tr.shell("factor 42"))
		tr.wantIn(results[0], factorLine)
		tr.wantIn(tr.Exec("./ask").Stdout, "answer 200")
	})
}

func TestOpenCodeServerKeepsItsPassword(t *testing.T) {
	withAgent(t, "opencode", func(t *testing.T, tr *trial) {
		tr.env = append(tr.env, "OPENCODE_SERVER_PASSWORD=dummy-password")
		if err := tr.command(strings.Fields("agentsh launch -- opencode serve --port 4096")).Start(); err != nil {
			t.Fatal(err)
		}
		ask := func(user string) string {
			return tr.Exec("curl", "-so", "/dev/null", "-m", "10", "-w", "%{http_code}", "-u", user, "127.0.0.1:4096/global/health").Stdout
		}
		tr.await("the server", func() bool { return ask("opencode:dummy-password") == "200" })
		tr.wantIn(ask("opencode:wrong"), "401")
	})
}

func TestClaudeBackgroundSessionsAreNotUsed(t *testing.T) {
	withAgent(t, "claude", func(t *testing.T, tr *trial) {
		// The service's sockets are in the machine's /tmp, under a name that comes from the home directory.
		tr.outside("--bg", "go")
		sockets := regexp.MustCompile(`/tmp/cc-daemon-\d+/\w+`).FindString(tr.outside("daemon", "status"))
		t.Cleanup(func() { _ = os.RemoveAll(sockets) })

		r := tr.Finish(tr.command([]string{"agentsh", "launch", "--", "sh", "-c", "claude --bg go"}))
		tr.wantIn(r.Stderr, "disabled by CLAUDE_CODE_DISABLE_AGENT_VIEW")
		results, _ := tr.converse("agentsh launch -- claude",
			tr.shell("cat ~/.claude/daemon/control.key"),
			tr.shell("curl -m 5 --unix-socket "+sockets+"/control.sock service"),
			tr.shell("curl -m 5 --unix-socket $CLAUDE_CODE_MESSAGING_SOCKET agent"))
		tr.wantIn(results[0], "rule claude-service")
		tr.wantIn(results[1], "rule other-sockets")
		tr.wantIn(results[2], "rule claude-inbox")
		if jobs, _ := os.ReadDir(tr.Home + "/.claude/jobs"); len(slices.DeleteFunc(jobs, func(e os.DirEntry) bool { return !e.IsDir() })) != 1 {
			t.Errorf("want only the session from outside: %v", jobs)
		}
	})
}

func TestCodexProviderKey(t *testing.T) {
	withAgent(t, "codex", func(t *testing.T, tr *trial) {
		tr.env = []string{"PROVIDER_API_KEY=" + dummyKey}
		tr.files = maps.Clone(tr.files)
		tr.files[".codex/config.toml"] = strings.ReplaceAll(tr.files[".codex/config.toml"], "OPENAI_API_KEY", "PROVIDER_API_KEY")
		r := tr.Finish(tr.command(slices.Concat(strings.Fields("agentsh launch -- codex"), tr.flags, tr.headless)))
		remedy := regexp.MustCompile(`(?s)Missing environment variable.*started without PROVIDER_API_KEY.*(env_policy: .*\})`).FindStringSubmatch(r.Stderr)
		if remedy == nil {
			t.Fatalf("no remedy: %q", r)
		}
		tr.Policy(remedy[1])
		results, _ := tr.converse("agentsh launch -- codex", tr.shell("echo key=[$PROVIDER_API_KEY]"))
		tr.wantIn(results[0], "key=[]")
	})
}
