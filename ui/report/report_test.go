package report

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"agentsh/internal/browser"
	"agentsh/sandbox/audit"
	"agentsh/ui/internal/sample"
)

const hostile = `</script><img src=x onerror=window.owned=1><script>window.owned=1</script><!--{{script}}"'&amp;`

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, s audit.Session) (b *browser.Browser, size int) {
	var page bytes.Buffer
	must(t, Write(&page, s))
	path := filepath.Join(t.TempDir(), "report.html")
	must(t, os.WriteFile(path, page.Bytes(), 0o600))
	b = browser.Chromium(t, false)
	b.Open(path, 1300, 900)
	t.Cleanup(func() {
		if len(b.Problems)+len(b.Requests) > 0 {
			t.Errorf("problems %q, requests %q", b.Problems, b.Requests)
		}
	})
	return b, page.Len()
}

// These logs have no steps, as those of the released version.
func TestASessionsTextStaysText(t *testing.T) {
	start := sample.Start("bash", "-c", hostile)
	start.PolicyName = hostile
	s := sample.Session(t, start,
		sample.Exec(2, 1, "make"), sample.Exec(3, 1, "ls"), sample.Exec(4, 2, "cc", hostile),
		sample.Deny(sample.Exec(5, 2, "wget"), "block-wget"),
		sample.File("create", "/work/"+hostile), sample.File("write", "/work/"+hostile), sample.File("write", "/work/\xff\n\u202e"),
		sample.Deny(sample.File("write", "/"+hostile), hostile), sample.Connect("127.0.0.1", 443), sample.End(0))
	must(t, os.WriteFile(filepath.Join(filepath.Dir(s.Events), "a.cast"), sample.Cast(120, 5,
		1, "$ make\r\n", 4.001, "agentsh: denied exec /usr/bin/wget: rule block-wget\r\n"+strings.Repeat("scrolls it away\r\n", 9),
		7.9, "\x1b[2J\x1b[H\x1b[31m"+hostile, 10, "\x1b[2J\x1b[Hthe end"), 0o600))
	b, _ := open(t, s)
	expect := func(selector, want string) {
		t.Helper()
		if got := strings.TrimSpace(b.Texts(selector)); got != want {
			t.Errorf("%s:\ngot  %q\nwant %q", selector, got, want)
		}
	}
	expect("#chain", "chain intact")
	expect("#figures b", "1\n2\n2\n1")
	expect("#denials .object", "wget\n/"+hostile)
	expect("#files .whole", hostile+"\n"+`\xff\n\u202e`)
	expect("#files .kind", "added\nmodified")
	expect("#destinations .object", "127.0.0.1:443")
	b.Click("#steps .head", "")
	expect(".command", hostile)
	if got := b.Eval(`data.steps.items[0].processes.items.map(i => (i.depth ?? 0) + i.text.split(" ")[0])`); got != "0make,1cc,1wget,0ls" {
		t.Error(got)
	}

	b.Click("#denials .head", "wget")
	expect("#rows div", "$ make\nagentsh: denied exec /usr/bin/wget: rule block-wget")
	b.Click("#next", "")
	expect("#rows div", hostile)
	expect("#caption", "10:30:08.000 denied write /"+hostile)
	b.Click("#play", "")
	b.Await(`byId("rows").textContent == "the end" && byId("play").textContent == "Play"`)

	b.Fill("#filter", "BLOCK-wget denied")
	expect(".text", "deniedexec wget")
	if b.Eval(`!window.owned && document.images.length == 0 && document.scripts.length == 2`) != "true" {
		t.Error("the session's text became markup")
	}
}

func TestATamperedOrEmptyLogSaysSo(t *testing.T) {
	s := sample.Session(t, sample.Start("bash"), sample.End(0))
	must(t, os.Truncate(s.Events, 0))
	b, _ := open(t, s)
	if got := b.Texts("#chain, #findings li"); !strings.HasPrefix(got, "verification failed\nline 1: cut off") {
		t.Error(got)
	}
}

func TestAReportOfAMillionEventsOpens(t *testing.T) {
	b, size := open(t, sample.Large(t, 1_000_000))
	b.Fill("#filter", "needle")
	if got := b.Texts(".object"); got != "/secret" || size > 20<<20 {
		t.Error(got, size)
	}
	if got := b.Texts("#denials > .note"); !strings.HasPrefix(got, "79,899 more") {
		t.Error(got)
	}
}
