package audit

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// aged makes a session that was last written so many days ago.
func aged(t *testing.T, state, id string, days int) {
	invoke(t, Options{StateDir: state, SessionID: id})
	then := time.Now().AddDate(0, 0, -days)
	for _, name := range []string{eventsName, lockName} {
		must(t, os.Chtimes(filepath.Join(SessionDir(state, id), name), then, then))
	}
}

func TestFind(t *testing.T) {
	state := t.TempDir()
	if _, err := Find(state, ""); err == nil || !strings.Contains(err.Error(), "no sessions") {
		t.Error(err)
	}
	aged(t, state, "sess_ab1", 3)
	aged(t, state, "sess_ab2", 1)
	aged(t, state, "sess_ab", 2)
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("ab1", nil, 0o600))
	must(t, os.WriteFile("mine.jsonl", nil, 0o600))
	for arg, want := range map[string]string{
		"": "sess_ab2/events.jsonl", "sess_ab": "sess_ab/events.jsonl", "ab1": "sess_ab1/events.jsonl", "./ab1": "./ab1",
		"mine.jsonl": "mine.jsonl", SessionDir(state, "sess_ab1"): "sess_ab1/events.jsonl",
	} {
		if got := find(t, state, arg).Events; !strings.HasSuffix(got, want) {
			t.Errorf("%q finds %s", arg, got)
		}
	}
	for arg, want := range map[string]string{"a": "3 sessions", "zz": "no session", "./zz": "no such file"} {
		if _, err := Find(state, arg); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "hint:") {
			t.Errorf("%q: %v", arg, err)
		}
	}
}

func TestReaderWaitsForTheEndOfALine(t *testing.T) {
	log := bytes.NewBufferString("junk\n" + strings.Repeat("x", 2*maxLine) + "\n" + `{"type":`)
	r := NewReader(log)
	if _, err := r.Next(); !errors.Is(err, io.EOF) || r.Damaged != 2 {
		t.Fatal(err, r.Damaged)
	}
	log.WriteString(`"warning"}` + "\n")
	if e, err := r.Next(); err != nil || e.Type != TypeWarning {
		t.Fatal(e, err)
	}
}

func TestPrune(t *testing.T) {
	state := t.TempDir()
	left := func() (ids string) {
		sessions, err := List(state)
		must(t, err)
		for _, s := range sessions {
			ids += s.ID + " "
		}
		return ids
	}
	for id, days := range map[string]int{"new": 0, "recent": 5, "old": 40, "busy": 50} {
		aged(t, state, id, days)
	}
	openLog(t, Options{StateDir: state, SessionID: "busy"})
	prune := func(days int, bytes int64, want string) {
		t.Helper()
		if Prune(state, days, bytes); left() != want {
			t.Errorf("%d days and %d bytes leave %q, want %q", days, bytes, left(), want)
		}
	}
	prune(0, 0, "new recent old busy ")
	prune(30, 0, "new recent old busy ") // not again within the hour
	must(t, os.Remove(filepath.Join(state, stampName)))
	prune(30, 0, "new recent busy ")
	must(t, os.Remove(filepath.Join(state, stampName)))
	prune(0, 5*measure(SessionDir(state, "new")).bytes/2, "new busy ")
}

func TestALargeSessionEvictsNoOther(t *testing.T) {
	state := t.TempDir()
	grow := func(id string, days int) {
		aged(t, state, id, days)
		cast, then := filepath.Join(SessionDir(state, id), "a.cast"), time.Now().AddDate(0, 0, -days)
		must(t, os.WriteFile(cast, make([]byte, 200<<10), 0o600))
		must(t, os.Chtimes(cast, then, then))
	}
	prune := func(want string) {
		t.Helper()
		_ = os.Remove(filepath.Join(state, stampName))
		Prune(state, 30, 100<<10)
		sessions, err := List(state)
		must(t, err)
		var ids []string
		for _, s := range sessions {
			ids = append(ids, s.ID)
		}
		if got := strings.Join(ids, " "); got != want {
			t.Errorf("%q is left, want %q", got, want)
		}
	}
	aged(t, state, "a", 20)
	aged(t, state, "b", 15)
	grow("stale", 10)
	prune("b a")
	grow("running", 3)
	openLog(t, Options{StateDir: state, SessionID: "running"})
	grow("earlier", 2)
	grow("latest", 0)
	prune("latest running b a")
}
