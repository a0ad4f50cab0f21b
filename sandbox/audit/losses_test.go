package audit

import (
	"bytes"
	"errors"
	"os"
	"strings"
	"testing"
)

func refusal(rule string) *Event {
	e := change("/etc/x")
	e.EffectiveAction, e.Policy = Blocked, &Ruling{Decision: "deny", EffectiveDecision: "deny", Rule: rule}
	return e
}

func TestPastItsBoundALogKeepsStepsAndDenialsAndCountsTheRest(t *testing.T) {
	const limit, flood = 64 << 10, 5000
	var notices []error
	o := Options{StateDir: t.TempDir(), MaxBytes: limit, OnNotice: func(err error) { notices = append(notices, err) }}
	l := openLog(t, o)
	l.Write(started())
	must(t, l.Flush())
	first, _ := os.ReadFile(l.Path())
	for range flood {
		l.Write(change("/a"))
	}
	for range flood {
		l.Write(refusal("flood"))
		must(t, l.Flush())
	}
	l.Write(refusal("rare"))
	l.Write(ended())
	must(t, l.Close())
	if len(notices) != 1 || !errors.Is(notices[0], ErrBound) {
		t.Errorf("notices: %v", notices)
	}
	invoke(t, o, change("/later"), refusal("later"))

	kept := map[string]int{}
	for _, e := range readAll(t, l.Path()) {
		if kept[string(e.Type)]++; e.Policy != nil {
			kept[e.Policy.Rule]++
		}
	}
	v := verify(t, find(t, o.StateDir, "s"))
	if kept["rare"] != 1 || kept["later"] != 1 || kept["session_start"] != 2 || kept["session_end"] != 2 ||
		kept["flood"]+v.Losses.LeftOutDenials != flood || kept["workspace"]+kept["flood"]+v.Losses.LeftOut != 2*flood+1 {
		t.Errorf("kept %v, and %+v", kept, v.Losses)
	}
	all, _ := os.ReadFile(l.Path())
	if len(v.Faults) > 0 || v.Losses.Incomplete() || len(all) > 3*limit || !bytes.HasPrefix(all, first) {
		t.Errorf("%d bytes: %+v", len(all), v)
	}
}

func TestWritersOfARemovedLogCountItOnce(t *testing.T) {
	for name, remove := range map[string]func(string) error{
		"deleted": os.RemoveAll,
		"moved":   func(dir string) error { return os.Rename(dir, dir+".old") },
	} {
		var notices []error
		o := Options{StateDir: t.TempDir() + "/state", OnNotice: func(err error) { notices = append(notices, err) }}
		logs := []*Log{openLog(t, o), openLog(t, o)}
		for _, l := range logs {
			l.Write(started())
			l.Write(change("/a"))
			must(t, l.Flush())
		}
		must(t, remove(o.StateDir))
		for _, l := range logs {
			l.Write(ended())
			must(t, l.Close())
		}
		v := verify(t, find(t, o.StateDir, "s"))
		if v.Losses != (Losses{Lost: 4, Removed: true}) || v.Events != 6 || len(v.Faults) > 0 || len(notices) != 2 || !errors.Is(notices[0], ErrRemoved) {
			t.Errorf("%s: %+v, %v", name, v, notices)
		}
	}
}

func TestTheTallyGrowsAndKeepsSessionsApart(t *testing.T) {
	state := t.TempDir()
	for i := 1; i <= maxIDLength; i++ {
		tally{state, strings.Repeat("s", i)}.add(count{i, 1})
	}
	tally{state, "s"}.forget()
	for i := 2; i <= maxIDLength; i++ {
		if got := (tally{state, strings.Repeat("s", i)}).read(); got != (count{i, 1}) {
			t.Errorf("%d: %v", i, got)
		}
	}
	if got := len(owed(state)); got != maxIDLength-1 {
		t.Errorf("%d are owed", got)
	}
}
