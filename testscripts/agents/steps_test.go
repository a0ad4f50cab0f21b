//go:build agents

package agents

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

type step struct {
	Kind, Command, Cwd, Output string
	Status                     int `json:"exit_status"`
	Changes                    int
}

func (tr *trial) steps(flags ...string) []step {
	tr.t.Helper()
	var shown struct{ Steps []step }
	r := tr.Exec("agentsh", append([]string{"show", "--json"}, flags...)...)
	if err := json.Unmarshal([]byte(r.Stdout), &shown); err != nil {
		tr.t.Fatalf("%v: %+v", err, r)
	}
	return shown.Steps
}

const (
	quoted   = `echo "it's" $((6 * 7))! | tee a; (exit 3)`
	hereText = "cat <<'END' >b\n$HOME\nEND"
)

func TestStepsAreTheModelsCommands(t *testing.T) {
	forEachAgent(t, harness.Options{User: true}, func(t *testing.T, tr *trial) {
		tr.Exec("git", "init", "-q")
		tr.converse("agentsh launch -- "+tr.name, tr.shell(quoted), tr.write(tr.Work+"/one"), tr.write(tr.Work+"/two"), tr.shell(hereText))
		want := []step{
			{"command", quoted, tr.Work, "", 3, 1}, {"edits", "(the agent's own edits)", tr.Work, "", 0, 2}, {"command", hereText, tr.Work, "", 0, 1},
		}
		if got := tr.steps(); !slices.Equal(got, want) {
			t.Errorf("got %+v", got)
		}
		// Only Claude Code has its commands print to a file.
		if got := tr.steps("--step", "1")[0].Output; (got == "it's 42!") != (tr.name == "claude") {
			t.Errorf("the output is %q", got)
		}
		if log := tr.Exec("agentsh", "log").Stdout; strings.Count(log, "\n") > 60 || strings.Contains(log, "shopt") || strings.Contains(log, "snapshot-") {
			t.Errorf("the log has plumbing:\n%s", log)
		}
	})
}

func TestStepsWithTheShellOnly(t *testing.T) {
	forEachAgent(t, harness.Options{Root: true}, func(t *testing.T, tr *trial) {
		if tr.name == "codex" {
			// It takes our shell only if that is the account's.
			tr.Exec("usermod", "--shell", tr.Bin+"/agentsh", "root")
		}
		tr.converse("agentsh launch --shell-only -- "+tr.name, tr.shell(quoted), tr.shell(hereText))
		want := []step{{"invocation", quoted, tr.Work, "", 3, 1}, {"invocation", hereText, tr.Work, "", 0, 1}}
		if got := tr.steps(); !slices.Equal(got, want) {
			t.Errorf("got %+v", got)
		}
	})
}
