// Package report tests the report of real sessions, in real browsers.
package report

import (
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"agentsh/testscripts/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var (
	longWord   = strings.Repeat("x", 2000) + "-its-end"
	longScript = "true one\ntrue " + strings.Repeat("two ", 40) + "\ntrue three"
	longPaths  = [...]string{longPath("a"), longPath("b")}
)

func longPath(middle string) string {
	half := strings.Repeat(strings.Repeat("d", 200)+"/", 5)
	return half + middle + "/" + half + "file"
}

// record types a session on a terminal, and returns the path of its report.
func record(t *testing.T, b *harness.Box) string {
	b.Policy("command_rules: [{name: no-id, commands: [id], decision: deny}]")
	for _, name := range []string{"by-vim", "by-sed", "opened"} {
		b.Write(name, "one\ntwo\n")
	}
	b.Write("script", longScript)
	b.Write("word", longWord)
	b.Write("paths", strings.Join(longPaths[:], "\n")+"\n")
	must(t, os.Setenv("PS1", "ready> "))
	terminal, err := harness.StartTerminal(exec.Command("agentsh", "--norc"))
	must(t, err)
	for _, line := range []string{
		"echo 1 >again; rm again; echo 2 >again",
		"vim -u NONE -i NONE -N -es -c 1d -c wq by-vim",
		"sed -i s/one/uno/ by-sed",
		"sed -i s/two/dos/ by-sed; echo the output; (exit 3)",
		": <>opened",
		`bash -c "$(cat script)"`,
		"/bin/true $(cat word)",
		"while read p; do mkdir -p ${p%/*}; echo >$p; done <paths",
		"touch $OUTSIDE/burst{1..25}-",
		"id; id; seq 40",
		"sleep 3.2; echo later; id",
	} {
		_, err := terminal.Expect("ready> ")
		must(t, err)
		// The step before has to be over on the recording's clock too.
		time.Sleep(100 * time.Millisecond)
		must(t, terminal.Send(line+"\r"))
	}
	_, err = terminal.Expect("ready> ")
	must(t, err)
	must(t, terminal.Send("\x04"))
	terminal.Wait()
	page := b.Outside + "/report.html"
	if r := b.Exec("agentsh", "report", "-o", page); r.Status != "0" {
		t.Fatal(r)
	}
	return page
}
