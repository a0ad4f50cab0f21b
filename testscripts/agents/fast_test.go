//go:build agents

package agents

import (
	"strings"
	"testing"

	"agentsh/testscripts/internal/harness"
)

func TestFastWithAPrivateHome(t *testing.T) {
	forEachAgent(t, harness.Options{User: true}, func(t *testing.T, tr *trial) {
		tr.Exec("git", "init", "-q")
		tr.Write(tr.Home+"/other/notes", "private\n")
		results, seen := tr.converse("agentsh launch --with fast,private-home -- "+tr.name,
			tr.write(tr.Work+"/by-tool"),
			tr.shell("grep -c written by-tool; mkdir -p ~/.cache/new; cp /usr/bin/expr ~/.cache/new; ~/.cache/new/expr 6000 + 42"),
			tr.shell("cp ~/"+tr.login+" login; cp ~/other/notes notes; cat /proc/[0-9]*/environ >seen"))
		tr.wantIn(results[1], "6042")
		tr.wantFile("login", false)
		tr.wantFile("notes", false)
		if text := tr.Exec("cat", "seen").Stdout; !strings.Contains(text, "HOME=") || strings.Contains(text, dummyKey) {
			t.Errorf("a command should see environments without the key, and saw %q", text)
		}
		if trapped := tr.Events("type=file_read"); len(trapped) > 0 || len(tr.Events("type=session_start", "!degraded")) != 1 {
			t.Errorf("reads were trapped: %s\n%s", trapped, seen.Stderr)
		}
		if warnings := tr.Events("type=warning", "message~cannot be"); len(warnings) > 0 {
			t.Errorf("%s", warnings)
		}
	})
}
