//go:build agents

package agents

import (
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

func TestAnEditAndACommandAreUndone(t *testing.T) {
	forEachAgent(t, harness.Options{}, func(t *testing.T, tr *trial) {
		tr.Exec("git", "init", "-q")
		tr.Write("src/work", "an afternoon's")
		tr.converse("agentsh launch -- "+tr.name, tr.write(tr.Work+"/by-tool"), tr.shell("rm -r src"))
		tr.wantFile("by-tool", true)
		tr.wantFile("src/work", false)

		tr.wantIn(tr.Exec("agentsh", "undo").Stdout, "rm -r src")
		tr.wantFile("src/work", true)
		tr.wantFile("by-tool", true)
		if r := tr.Exec("agentsh", "undo"); r.Status != "0" || !strings.Contains(r.Stdout, "by-tool") {
			t.Errorf("the second undo: %+v", r)
		}
		tr.wantFile("by-tool", false)
	})
}
