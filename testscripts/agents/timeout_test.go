//go:build agents

package agents

import (
	"testing"

	"agentsh/testscripts/internal/harness"
)

// TestTimeout lets each agent end a command in its own way. Codex has no time limit, and keeps the command.
func TestTimeout(t *testing.T) {
	for _, a := range agents {
		if a.name == "codex" {
			continue
		}
		t.Run(a.label(), func(t *testing.T) {
			harness.Run(t, harness.Options{User: true, Isolated: true, Timeout: limit}, func(t *testing.T, b *harness.Box) {
				tr := &trial{agent: a, Box: b, t: t}
				tr.Policy(noFactor)
				tr.env = append(tr.env, "BASH_DEFAULT_TIMEOUT_MS=8000", "CLAUDE_CODE_DISABLE_BACKGROUND_TASKS=1", "OPENCODE_EXPERIMENTAL_BASH_DEFAULT_TIMEOUT_MS=8000")
				tr.Write(".gemini/settings.json", `{"tools": {"shell": {"inactivityTimeout": 8}}}`)
				tr.converse("agentsh launch --shell-only -- "+a.name, tr.shell("factor 42; tail -f /dev/null & tail -f /dev/null"))
				tr.await("every process to end", func() bool { return tr.Exec("pgrep", "^(agentsh|tail)").Status == "1" })
				starts, ends := tr.Events("type=session_start"), tr.Events("type=session_end")
				if len(starts) != len(ends) || len(tr.Events("policy.rule=no-factor")) != 1 || len(tr.Events("filename=/usr/bin/tail")) != 2 {
					t.Errorf("events are missing: %s", tr.Events("type~^(session_|execve)"))
				}
				if r := tr.Exec("agentsh", "verify"); r.Status != "0" {
					t.Errorf("verify: %q", r)
				}
			})
		})
	}
}
