package show

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode"

	"agentsh/sandbox/audit"
	"agentsh/ui/internal/gather"
	"agentsh/ui/internal/sample"
)

func read(t testing.TB, source audit.Session, only int) *gather.Session {
	t.Helper()
	s, err := gather.Read(source, gather.Options{Only: only})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func rename(from, to string) *audit.Event {
	e := sample.File("rename", "/work/"+from)
	e.NewPath = "/work/" + to
	return e
}

func TestAnOldLogHasNetChangesAndAStepAnInvocation(t *testing.T) {
	file := func(operation, name string) *audit.Event { return sample.File(operation, "/work/"+name) }
	s := read(t, sample.Session(t,
		sample.Start("bash", "-c", "first"),
		file("create", "again"), file("delete", "again"), file("create", "again"), file("create", "brief"), sample.File("create", "/tmp/x"),
		rename("vim", "vim~"), file("create", "vim"), file("delete", "vim~"),
		file("mkdir", "new"), file("create", "new/a"), rename("new", "dir"), sample.End(0),
		sample.Start("bash", "-c", "second"), file("delete", "brief"), rename("a", "b"), rename("b", "c"),
	), 0)
	const want = `
STEP     EXIT  TIME  CHANGES  DENIALS  COMMAND
   1        0   12s        4           first
   2  cut off              2           second

Changed
  added     again   step 1
  renamed   a -> c  step 2
  added     dir/a   step 1
  modified  vim     step 1
`
	if got := Session(s, Style{}); !strings.Contains(got, want) || !strings.Contains(got, "1 invocation cut off") {
		t.Error(got)
	}
}

func TestRowsFitTheTerminal(t *testing.T) {
	s := read(t, sample.Session(t, sample.Start("bash", "-c", strings.Repeat("漢", 1000)), sample.End(0)), 1)
	if got := Session(s, Style{Width: 80}); !strings.Contains(got, "  "+strings.Repeat("漢", 21)+"…\n") {
		t.Error(got)
	}
	if got := Step(s, s.Step(1), Style{Width: 80}); strings.Count(got, "漢") != 1000 {
		t.Error(got)
	}
}

func TestMarkdownKeepsTextAsCode(t *testing.T) {
	s := read(t, sample.Session(t, sample.Start("bash", "-c", "a | `<img>` @b\n```\n# c"), sample.End(0)), 1)
	if got := Session(s, Style{Markdown: true}); !strings.Contains(got, "| ```` a \\| `<img>` @b\\n```\\n# c ```` |\n") {
		t.Error(got)
	}
	if got := Step(s, s.Step(1), Style{Markdown: true}); !strings.Contains(got, "\n``````text\na | `<img>` @b\n```\n# c\n``````\n") {
		t.Error(got)
	}
}

func TestLossesAreTold(t *testing.T) {
	s := read(t, sample.Session(t, sample.Start("bash"), &audit.Event{Type: audit.TypeLeftOut, LeftOut: 7, LeftOutDenials: 2}), 1)
	for _, got := range []string{Session(s, Style{}), Step(s, s.Step(1), Style{}), Farewell(s, false)} {
		if !strings.Contains(got, "note: events left out past audit.max_log_bytes: 7, with 2 denials") {
			t.Error(got)
		}
	}
}

func FuzzNoLogReachesTheTerminalAsControls(f *testing.F) {
	const hostile = "a\x1b[2J\u009b\r\x7f"
	connect, start := sample.Connect(hostile, 1), sample.Start("bash", "-c", hostile)
	connect.LookedUp, start.Agent = "x"+hostile, hostile
	seed, _ := os.ReadFile(sample.Session(f, start, sample.Exec(2, 1, hostile), sample.File("create", "/work/"+hostile), connect,
		sample.Deny(sample.File("write", hostile), hostile), &audit.Event{Type: audit.TypeWarning, Message: hostile}).Events)
	f.Add(string(seed))
	f.Add(`{"type":"file_rename","step":9}` + "\n" + `{"type":"execve","step":9}` + "\n" + `{"type":"session_end","signal":"\u001b"}`)
	source := audit.Session{Events: filepath.Join(f.TempDir(), "log")}
	f.Fuzz(func(t *testing.T, log string) {
		_ = os.WriteFile(source.Events, []byte(log+"\n"), 0o600)
		s := read(t, source, 1)
		var data strings.Builder
		if err := JSON(&data, s, nil); err == nil && !json.Valid([]byte(data.String())) {
			t.Errorf("%q", data.String())
		}
		all := data.String() + Session(s, Style{}) + Session(s, Style{Markdown: true}) + Farewell(s, false)
		for _, step := range s.Steps {
			all += Step(s, step, Style{})
		}
		if strings.ContainsFunc(all, func(r rune) bool { return r != '\n' && unicode.IsControl(r) }) {
			t.Errorf("%q", all)
		}
	})
}
