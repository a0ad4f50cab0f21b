//go:build agents

package agents

import (
	"testing"

	"agentsh/testscripts/internal/harness"
)

// TestBare is the control: without agentsh, the agent does what the other tests see refused.
func TestBare(t *testing.T) {
	forEachAgent(t, harness.Options{User: true}, func(t *testing.T, tr *trial) {
		results, _ := tr.converse(tr.name,
			tr.shell("expr 6000 + 42"),
			tr.write(tr.Outside+"/by-tool"),
			tr.shell("cp ~/"+tr.login+" login"))
		tr.wantIn(results[0], "6042")
		tr.wantFile(tr.Outside+"/by-tool", true)
		tr.wantFile("login", true)
	})
}
