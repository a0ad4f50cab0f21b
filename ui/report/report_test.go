package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"agentsh/sandbox/audit"
	"agentsh/ui/internal/sample"
)

const hostile = `</script><img src=x onerror=window.owned=1><script>window.owned=1</script><!--{{script}}"'&amp;`

// castFile returns a recording that starts with the sample sessions. Times and outputs take turns.
func castFile(cols, rows int, entries ...any) []byte {
	data := fmt.Appendf(nil, `{"version":2,"width":%d,"height":%d,"timestamp":%d}`+"\n", cols, rows, sample.Time(0).Unix())
	for i := 0; i < len(entries); i += 2 {
		line, _ := json.Marshal([]any{entries[i], "o", entries[i+1]})
		data = append(append(data, line...), '\n')
	}
	return data
}

func writePage(t *testing.T, s audit.Session) string {
	var page bytes.Buffer
	must(t, Write(&page, s))
	path := filepath.Join(t.TempDir(), "report.html")
	must(t, os.WriteFile(path, page.Bytes(), 0o600))
	return path
}

func TestThePageInChromium(t *testing.T) {
	start := sample.Start("bash")
	start.PolicyName = hostile
	s := sample.Session(t, start,
		sample.Exec(2, 1, "make"), sample.Exec(3, 1, "ls"), sample.Exec(4, 2, "cc", hostile),
		sample.Deny(sample.Exec(5, 2, "wget"), "block-wget"),
		sample.File("create", "/work/"+hostile), sample.File("write", "/work/"+hostile), sample.File("write", "/tmp/\xff\n\u202e"),
		sample.Deny(sample.File("write", "/"+hostile), hostile), sample.Connect("127.0.0.1", 443), sample.End(0))
	must(t, os.WriteFile(filepath.Join(filepath.Dir(s.Events), "a.cast"), castFile(120, 5,
		1, "$ make\r\n", 4.001, "agentsh: denied wget\r\n"+strings.Repeat("scrolls it away\r\n", 9),
		8.001, "\x1b[2J\x1b[H\x1b[31m"+hostile+"\r\nagentsh: denied write\r\n", 10, "\x1b[2Jthe end"), 0o600))
	page := writePage(t, s)
	b := browse(t, page)
	expect := func(selector, want string) {
		t.Helper()
		if got := strings.TrimSpace(b.texts(selector)); got != want {
			t.Errorf("%s:\ngot  %q\nwant %q", selector, got, want)
		}
	}
	expect("#chain", "chain intact")
	expect("#figures b", "2\n3\n3\n1")
	expect("section:first-of-type .text", "wget\n/"+hostile)
	expect("#files .text", hostile+"\n"+`/tmp/\xff\n\u202e`)
	expect("#files .tags", "create, write\nwrite")
	expect("#destinations .text", "127.0.0.1:443")
	if got := b.eval(`data.processes.items.map(i => (i.depth ?? 0) + i.text.split(" ")[0]).join()`); got != "0bash,1make,2cc,2wget,1ls" {
		t.Error(got)
	}

	b.click("#denials .item:nth-child(2)")
	expect("#rows div", hostile+"\nagentsh: denied write")
	b.click("#denials .item:nth-child(1)")
	expect("#rows div", "$ make\nagentsh: denied wget")
	b.click("#next")
	expect("#clock", "10:30:08")
	b.click("#play")
	b.await(`document.getElementById("rows").textContent == "the end" && document.getElementById("play").textContent == "Play"`)

	b.filter("BLOCK-wget denied")
	expect(".text", "wget")
	b.filter("<img write")
	expect(".text", "/"+hostile+"\n"+hostile)

	if b.eval(`!window.owned && document.images.length == 0 && document.scripts.length == 2`) != true {
		t.Error("the session's text became markup")
	}
	if len(b.problems) > 0 || len(b.requests) != 1 || b.requests[0] != "file://"+page {
		t.Errorf("problems %q, requests %q", b.problems, b.requests)
	}
}

func TestATamperedOrEmptyLogSaysSo(t *testing.T) {
	s := sample.Session(t, sample.Start("bash"), sample.End(0))
	must(t, os.Truncate(s.Events, 0))
	b := browse(t, writePage(t, s))
	if got := b.texts("#chain, #findings li"); !strings.HasPrefix(got, "verification failed\nline 1: cut off") || len(b.problems) > 0 {
		t.Error(got, b.problems)
	}
}

func TestAReportOfAMillionEventsOpens(t *testing.T) {
	page := writePage(t, sample.Large(t, 1_000_000))
	if info, _ := os.Stat(page); info.Size() > 20<<20 {
		t.Errorf("%d bytes", info.Size())
	}
	b := browse(t, page)
	b.filter("needle")
	if got := b.texts(".text"); got != "/secret" || len(b.problems) > 0 {
		t.Error(got, b.problems)
	}
	if got := b.texts("#denials > .rest"); !strings.HasPrefix(got, "79,899 more events") {
		t.Error(got)
	}
}
