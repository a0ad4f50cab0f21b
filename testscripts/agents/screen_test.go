//go:build agents

package agents

import (
	"strings"
	"testing"
	"time"

	"agentsh/testscripts/agents/internal/mock"
	"agentsh/testscripts/internal/harness"
)

// TestFullScreen uses each agent's own interface from a shell in tmux, as a person would.
func TestFullScreen(t *testing.T) {
	// opencode keeps a .jsonl file of its own beside our state.
	forEachAgent(t, harness.Options{User: true, BadLog: true}, func(t *testing.T, tr *trial) {
		tr.Policy(noFactor)
		tr.Write(tr.Home+"/.bashrc", "PS1='shell> '\n")
		shell := tr.command([]string{"bash"}, tr.shell("factor 42"), tr.write(tr.Outside+"/by-tool"))
		tr.tmux(append([]string{"new-session", "-d", "-x", "100", "-y", "40"}, shell.Args...)...)
		tr.awaitScreen("shell>")
		tr.tmux("send-keys", "agentsh launch -- '"+strings.Join(append([]string{tr.name}, tr.flags...), "' '")+"'", "Enter")
		tr.awaitScreen(tr.ready)

		// Ctrl-Z comes first: once there is typing to undo, Gemini takes it for that.
		tr.await("Ctrl-Z to stop the agent", func() bool {
			if strings.Contains(tr.screen(), "Stopped") {
				return true
			}
			tr.tmux("send-keys", "C-z")
			time.Sleep(time.Second)
			return false
		})
		tr.tmux("send-keys", "clear; echo at-$((6*7))", "Enter")
		tr.awaitScreen("at-42")
		tr.tmux("send-keys", "fg", "Enter")
		tr.awaitScreen(tr.ready)

		tr.enter("begin-now")
		tr.awaitScreen(mock.Farewell)
		tr.wantIn(tr.model.Results()[0], factorLine)
		tr.wantFile(tr.Outside+"/by-tool", false)
		if strings.Contains(tr.screen(), "outside-workspace") {
			t.Errorf("the agent's own denial is on its screen:\n%s", tr.screen())
		}

		// A line that fits only the wider window is drawn in one piece.
		tr.tmux("resize-window", "-x", "200", "-y", "45")
		long := strings.Repeat("wide ", 24) + "end"
		tr.tmux("send-keys", "-l", long)
		tr.awaitScreen(long)

		// The first Ctrl-C clears the input, and one or two more leave.
		tr.await("Ctrl-C to end the agent", func() bool {
			if len(tr.Events("type=session_end")) > 0 {
				return true
			}
			tr.tmux("send-keys", "C-c")
			time.Sleep(200 * time.Millisecond)
			return false
		})
		tr.tmux("send-keys", "echo back-$((6*7))", "Enter")
		tr.awaitScreen("back-42")
		tr.await("the supervisor to end, with no server of the agent's left behind", func() bool {
			return tr.Exec("pgrep", "^agentsh").Status == "1"
		})
		// Claude Code tries to register itself with the desktop, Codex tries its sandbox, and Gemini looks
		// for its jobs in every process. Each carries on.
		tr.wantNoOtherDenial("no-factor", "/.local/share/applications", "/uid_map", "other-processes")
	})
}

// enter submits a prompt. An Enter that comes hard on the text is taken for part of a paste.
func (tr *trial) enter(prompt string) {
	tr.tmux("send-keys", "-l", prompt)
	tr.awaitScreen(prompt)
	tr.await("the prompt to be sent", func() bool {
		time.Sleep(300 * time.Millisecond)
		tr.tmux("send-keys", "Enter")
		return len(tr.model.Results()) > 0
	})
}

func (tr *trial) tmux(args ...string) string {
	tr.t.Helper()
	r := tr.Exec("tmux", append([]string{"-S", tr.Outside + "/tmux", "-f", "/dev/null"}, args...)...)
	if r.Status != "0" {
		tr.t.Fatalf("tmux %q: %q", args, r)
	}
	return r.Stdout
}

func (tr *trial) screen() string { return tr.tmux("capture-pane", "-p") }

func (tr *trial) awaitScreen(text string) {
	tr.t.Helper()
	tr.await(text, func() bool { return strings.Contains(tr.screen(), text) })
}

func (tr *trial) await(what string, done func() bool) {
	tr.t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !done(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			tr.t.Fatalf("gave up waiting for %s\n%s\ndenied: %s", what, tr.Exec("tmux", "-S", tr.Outside+"/tmux", "capture-pane", "-p").Stdout+tr.Exec("ps", "axf").Stdout, tr.Events("effective_action=blocked"))
		}
	}
}
