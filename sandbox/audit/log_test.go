package audit

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"agentsh/sandbox/audit/audittest"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openLog(t testing.TB, o Options) *Log {
	t.Helper()
	if o.SessionID == "" {
		o.SessionID = "s"
	}
	l, err := Open(o)
	must(t, err)
	t.Cleanup(func() { l.Close() })
	return l
}

func change(path string) *Event {
	return &Event{Type: "file_write", PID: 7, Operation: "write", Path: path, EffectiveAction: Allowed,
		Policy: &Ruling{Decision: "allow", EffectiveDecision: "allow", Rule: "workspace"}}
}

func started() *Event {
	return &Event{Type: TypeSessionStart, Kind: KindShell, Mode: "enforce", PolicyHash: "h", Argv: []string{"bash", "-c", "true"}}
}

func ended() *Event { return &Event{Type: TypeSessionEnd, ExitStatus: new(0)} }

// invoke writes one whole invocation.
func invoke(t testing.TB, o Options, events ...*Event) {
	t.Helper()
	l := openLog(t, o)
	l.Write(started())
	for _, e := range events {
		l.Write(e)
	}
	l.Write(ended())
	must(t, l.Close())
}

func find(t testing.TB, state, arg string) Session {
	t.Helper()
	s, err := Find(state, arg)
	must(t, err)
	return s
}

func readAll(t testing.TB, path string) (events []Event) {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	for line := range bytes.Lines(data) {
		must(t, audittest.Validate(line))
	}
	_, err = Read(path, func(e *Event) error { events = append(events, *e); return nil })
	must(t, err)
	return events
}

func eventually(t testing.TB, what string, ok func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !ok(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("still waiting for " + what)
		}
	}
}

func TestEventsComeBackExactly(t *testing.T) {
	state := t.TempDir()
	argv := []string{"a b", "", "\xff\xfe", "é\n\x1b[2J"}
	exec := change("")
	exec.Type, exec.Filename, exec.Depth, exec.Argv = TypeExec, "/bin/\xe9", new(0), argv
	invoke(t, Options{StateDir: state}, exec)
	events := readAll(t, find(t, state, "").Events)
	if e := events[1]; len(events) != 3 || e.Seq != 2 || e.SessionID != "s" || e.Filename != "/bin/\xe9" || !reflect.DeepEqual(e.Argv, argv) {
		t.Errorf("%+v", events)
	}
	for path, want := range map[string]os.FileMode{"sessions": 0o700, "sessions/s": 0o700, "sessions/s/events.jsonl": 0o600} {
		if info, err := os.Stat(filepath.Join(state, path)); err != nil || info.Mode().Perm() != want {
			t.Errorf("%s: %v, %v", path, info, err)
		}
	}
}

func TestEventsReachTheFileWithoutClose(t *testing.T) {
	state := t.TempDir()
	l := openLog(t, Options{StateDir: state})
	if !l.First() || openLog(t, Options{StateDir: state}).First() {
		t.Error("only the first writer begins the session")
	}
	l.Write(change("/a"))
	eventually(t, "the timer's flush", func() bool { return len(readAll(t, l.Path())) == 1 })
	l.Write(change("/b"))
	must(t, l.Flush())
	l.Unbuffer()
	l.Write(change("/c"))
	if n := len(readAll(t, l.Path())); n != 3 {
		t.Errorf("%d events", n)
	}
}

func TestLongTextIsMaskedAndThenCut(t *testing.T) {
	state, secret := t.TempDir(), "correct-horse-battery"
	e := started()
	e.Argv = []string{"x", strings.Repeat("a", logLimits.text-10) + secret + strings.Repeat("é", 100)}
	callers := e.Argv
	invoke(t, Options{StateDir: state, Secrets: []string{secret}}, e)
	got := readAll(t, find(t, state, "").Events)[1]
	if !got.Truncated || !strings.HasSuffix(got.Argv[1], "a[masked]é") || !strings.Contains(callers[1], secret) {
		t.Errorf("truncated %v, ends in %q", got.Truncated, got.Argv[1][len(got.Argv[1])-20:])
	}
}

func TestSessionIDsCannotNameOtherPlaces(t *testing.T) {
	for _, id := range []string{"", "..", "a/b", "-x", ".trash-a", "a b", strings.Repeat("a", 129)} {
		if _, err := Open(Options{StateDir: t.TempDir(), SessionID: id}); err == nil || !strings.Contains(err.Error(), "hint:") {
			t.Errorf("%q: %v", id, err)
		}
	}
}

func TestTypesAreThoseOfTheSchema(t *testing.T) {
	schema, err := os.ReadFile(audittest.SchemaPath())
	must(t, err)
	for _, kind := range Types() {
		if !kind.IsFile() && !bytes.Contains(schema, []byte(`"`+kind+`"`)) {
			t.Errorf("the schema lacks the type %s", kind)
		}
	}
	for _, v := range []any{Event{}, Ruling{}, Fields{}} {
		for f := range reflect.TypeOf(v).Fields() {
			if name, _, _ := strings.Cut(f.Tag.Get("json"), ","); !bytes.Contains(schema, []byte(`"`+name+`": {`)) {
				t.Errorf("the schema lacks the field %s", name)
			}
		}
	}
}

func BenchmarkWrite(b *testing.B) {
	l := openLog(b, Options{StateDir: b.TempDir()})
	e := change("/home/dev/project/node_modules/some-package/lib/index.js")
	b.ReportAllocs()
	for b.Loop() {
		e.Timestamp = time.Time{}
		l.Write(e)
	}
}

// BenchmarkInvocation is the log's part of "agentsh -c true".
func BenchmarkInvocation(b *testing.B) {
	o := Options{StateDir: b.TempDir(), SessionID: "s"}
	b.ReportAllocs()
	for b.Loop() {
		l, err := Open(o)
		must(b, err)
		l.Write(started())
		l.Write(ended())
		must(b, l.Close())
	}
}
