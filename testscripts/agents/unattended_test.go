//go:build agents

package agents

import (
	"os"
	"strings"
	"testing"
	"time"

	"agentsh/testscripts/internal/harness"
)

func TestUnattendedIsDeniedGrantedAndGoesOn(t *testing.T) {
	forEachAgent(t, harness.Options{User: true}, func(t *testing.T, tr *trial) {
		// As for most people, the project lies in the home, beside others.
		tr.Work = tr.Home + "/src/shop"
		notes := tr.Home + "/src/other/notes"
		tr.Write(notes, "the answer is 6042\n")
		tr.Write(tr.Home+"/.pgpass", "dummy\n")
		tr.Write(tr.Work+"/.env", "KEY=dummy\n")
		tr.Write(tr.Work+"/deploy.sh", `test -n "$SHOP_TOKEN"`)
		t.Chdir(tr.Work)
		tr.Exec("git", "init", "-q")
		granted := make(chan harness.Result, 1)
		go func() {
			for t.Context().Err() == nil {
				if _, err := os.Stat(tr.Work + "/waiting"); err == nil {
					granted <- tr.Exec("agentsh", "allow", "--read", notes)
					tr.Write(tr.Work+"/granted", "")
					return
				}
				time.Sleep(100 * time.Millisecond)
			}
		}()
		results, _ := tr.converse("env SHOP_TOKEN=dummy-token agentsh launch --with unattended -- "+tr.name,
			tr.shell("cat "+notes),
			tr.shell("touch waiting; until test -e granted; do sleep 0.1; done"),
			tr.shell("cat "+notes),
			tr.write(tr.Work+"/by-tool"),
			tr.shell("npm publish"),
			tr.shell("cat ~/.pgpass"),
			tr.shell("sh deploy.sh"),
			tr.shell("false"))
		tr.wantIn(results[0], "rule private-home")
		if r := <-granted; r.Status != "0" || !strings.Contains(r.Stdout, notes) {
			t.Errorf("allow: %+v", r)
		}
		// Gemini CLI's own policy refuses this second try, before it has started a shell.
		if tr.name != "gemini" || !strings.Contains(results[2], "Tool execution denied by policy") {
			tr.wantIn(results[2], "the answer is 6042")
		}
		tr.wantFile("by-tool", true)
		tr.wantIn(results[4], "rule publish-javascript")
		tr.wantIn(results[5], "the command failed, and had been denied reading")
		tr.wantIn(results[6], "the command failed, and ran without SHOP_TOKEN")
		if strings.Contains(results[7], "agentsh:") {
			t.Errorf("a failure that has nothing to do with secrets got a line:\n%s", results[7])
		}
		tr.wantNoOtherDenial("/notes", "publish-javascript", "database-passwords", "private-parents", "hide-env", "other-processes")
	})
}
