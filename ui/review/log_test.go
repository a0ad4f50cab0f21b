package review

import (
	"bufio"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode"

	"agentsh/sandbox/audit"
	"agentsh/ui/internal/sample"
)

func TestMain(m *testing.M) {
	time.Local = time.UTC
	os.Exit(m.Run())
}

func agentSession(t testing.TB) audit.Session {
	wrapper := "source /tmp/snapshot && " + strings.Repeat("shopt -u extglob && ", 10) + "eval 'git status' && pwd -P >| /tmp/claude-1-cwd"
	disguised := sample.Exec(4, 1, "rm", "x")
	disguised.Argv[0] = "ls"
	events := []*audit.Event{
		sample.Start("bash", "-c", "-l", wrapper), sample.Exec(2, 1, "bash", "-c", wrapper), sample.Exec(3, 2, "git", "status"),
		sample.File("write", "/dev/null"), sample.End(0),
		sample.Start("bash", "-lc", wrapper), disguised, sample.Deny(sample.File("write", "/a\n\x1b[2J"), "outside"), sample.End(0),
		sample.Start("bash", "-c", wrapper), sample.End(1),
	}
	for i := range 10 {
		events = append(events, sample.File("create", "/work/"+strconv.Itoa(i)))
	}
	return sample.Session(t, events...)
}

func logged(t *testing.T, path string, o LogOptions) string {
	t.Helper()
	var out strings.Builder
	if _, err := Log(t.Context(), &out, path, o); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestTimelineShowsProgramsAndNotWrappers(t *testing.T) {
	s := agentSession(t)
	got := logged(t, s.Events, LogOptions{})
	const head = `Wednesday 2026-03-04 UTC

step 1: git status
10:30:00  start    policy built-in (enforce), workspace /work
10:30:02  exec     git status
10:30:04  end      status 0

step 2: git status
10:30:06  exec     [/usr/bin/rm] ls x
10:30:07  denied   write /a\n\x1b[2J: rule outside
10:30:08  end      status 0

step 3: git status
10:30:10  end      status 1
10:30:11  create   /work/0
`
	const tail = "10:30:18  create   /work/7\n                   and 2 more changes (--all lists them)\n"
	if !strings.HasPrefix(got, head) || !strings.HasSuffix(got, tail) {
		t.Error(got)
	}
	if all := logged(t, s.Events, LogOptions{All: true}); strings.Count(all, "\n") != 28 || strings.Count(all, "snapshot") != 4 {
		t.Error(all)
	}
}

func TestFilters(t *testing.T) {
	s := agentSession(t)
	types := func(names ...string) []audit.Type {
		types, err := ParseTypes(names)
		if err != nil {
			t.Fatal(err)
		}
		return types
	}
	for want, f := range map[int]Filter{
		1: {Denied: true}, 3: {Types: types("exec")}, 12: {Types: types("file")}, 5: {Types: types("FILE_WRITE", "session_end")},
		2: {Since: sample.Time(19)}, 0: {Denied: true, Types: types("execve")},
	} {
		if got := logged(t, s.Events, LogOptions{Filter: f, JSON: true}); strings.Count(got, "\n") != want {
			t.Errorf("%+v:\n%s", f, got)
		}
	}
	if file, _ := os.ReadFile(s.Events); logged(t, s.Events, LogOptions{JSON: true}) != string(file) {
		t.Error("--json changes the lines")
	}
	for _, name := range []string{"", "fil", "file_wrote"} {
		if _, err := ParseTypes([]string{name}); err == nil {
			t.Errorf("the type %q passes", name)
		}
	}
}

func TestParseSince(t *testing.T) {
	now := sample.Time(0).In(time.FixedZone("", 3600))
	for text, want := range map[string]time.Duration{
		"90s": 90 * time.Second, "2d": 48 * time.Hour, "11:00": 30 * time.Minute, "12:30": 23 * time.Hour,
		"2026-03-04": 690 * time.Minute, "2026-03-04T10:00:00Z": 30 * time.Minute, "-5m": 0, "soon": 0, "": 0,
	} {
		if got, err := ParseSince(text, now); (err != nil) != (want == 0) || err == nil && now.Sub(got) != want {
			t.Errorf("%q: %v, %v", text, got, err)
		}
	}
}

func TestFollowShowsNewEventsUntilTheLogGoes(t *testing.T) {
	s := sample.Session(t, sample.Exec(2, 1, "first"))
	r, w := io.Pipe()
	go func() {
		_, err := Log(t.Context(), w, s.Events, LogOptions{JSON: true, Follow: true})
		w.CloseWithError(err)
	}()
	lines := bufio.NewScanner(r)
	lines.Scan()
	log, _ := audit.Open(audit.Options{File: s.Events, SessionID: s.ID})
	log.Write(sample.Exec(3, 1, "second"))
	if log.Close(); !lines.Scan() || !strings.Contains(lines.Text(), "second") {
		t.Fatal(lines.Text(), lines.Err())
	}
	if os.Remove(s.Events); lines.Scan() || lines.Err() == nil || !strings.Contains(lines.Err().Error(), "removed") {
		t.Error(lines.Err())
	}
}

func TestSessionsCounts(t *testing.T) {
	var out strings.Builder
	const want = `SESSION      STARTED              DURATION  WORKSPACE  STEPS  COMMANDS  CHANGES  DENIALS
sess_sample  2026-03-04 10:30:00  20s       /work      3      3         10       1
`
	if err := Sessions(&out, false, []audit.Session{agentSession(t)}); err != nil || out.String() != want {
		t.Error(err, out.String())
	}
}

func FuzzNoLogReachesTheTerminalAsControls(f *testing.F) {
	seed, _ := os.ReadFile(agentSession(f).Events)
	for line := range strings.Lines(string(seed)) {
		f.Add(line)
	}
	f.Add("{\"type\":\"file_\\u001b\",\r\"path\":\"\u009b\x9b\"}\n" + `{"type":"seccomp_blocked"}` + "\n" + `{"type":"execve"}`)
	path := filepath.Join(f.TempDir(), "log")
	f.Fuzz(func(t *testing.T, log string) {
		_ = os.WriteFile(path, []byte(log+"\n"), 0o600)
		for _, o := range []LogOptions{{}, {All: true}, {JSON: true}} {
			if got := logged(t, path, o); strings.ContainsFunc(got, func(r rune) bool { return r != '\n' && unicode.IsControl(r) }) {
				t.Errorf("%q", got)
			}
		}
	})
}
