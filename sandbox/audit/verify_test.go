package audit

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func verify(t testing.TB, s Session) Verification {
	t.Helper()
	v, err := Verify(s, "")
	must(t, err)
	return v
}

// expect wants a fault and a note with the given text, or none for "". With a fault, notes do not matter.
func expect(t *testing.T, v Verification, fault, note string) {
	t.Helper()
	has := func(list []Finding, text string) bool {
		return (text == "") == (len(list) == 0) && strings.Contains(fmt.Sprint(list), text)
	}
	if !has(v.Faults, fault) || fault == "" && !has(v.Notes, note) {
		t.Errorf("want fault %q and note %q, got %q and %q", fault, note, v.Faults, v.Notes)
	}
}

// sixLines returns a session of one invocation, and its lines.
func sixLines(t testing.TB) (state string, s Session, lines []string) {
	state = t.TempDir()
	invoke(t, Options{StateDir: state}, change("/2"), change("/3"), change("/4"), change("/5"))
	s = find(t, state, "")
	data, err := os.ReadFile(s.Events)
	must(t, err)
	return state, s, slices.Collect(strings.Lines(string(data)))
}

func rewrite(t testing.TB, s Session, lines ...string) {
	must(t, os.WriteFile(s.Events, []byte(strings.Join(lines, "")), 0o600))
}

func rehash(lines []string) []string {
	var bodies []byte
	for _, line := range lines {
		bodies = append(append(bodies, line[:strings.LastIndex(line, seqKey)]...), '\n')
	}
	return []string{string(new(link).seal(nil, bodies, gap{}, 0))}
}

func TestVerifyNamesTheFirstBadLine(t *testing.T) {
	_, s, l := sixLines(t)
	edit := func(from, to string) []string {
		return []string{l[0], l[1], strings.Replace(l[2], from, to, 1), l[3], l[4], l[5]}
	}
	for _, c := range []struct {
		fault string
		lines []string
	}{
		{"", l},
		{"line 3: edited", edit("/3", "/x")},
		{"line 3: edited", edit(`"seq":3`, `"seq":9`)},
		{"line 3: edited", edit(`"seq":3`, `"seq":1`)},
		{"line 3: edited", edit(`"hash":"`, `"hash":"0`)},
		{"line 3: edited", edit("\n", "\r\n")},
		{"line 3: edited", edit(l[2], l[2][:40]+"\n")},
		{"line 6: edited", append(l[:5:5], "{}\n")},
		{"line 1: dropped: event 1 ", l[1:]},
		{"line 3: dropped: event 3 ", edit(l[2], "")},
		{"line 2: dropped: events 2 to 4 ", []string{l[0], l[4], l[5]}},
		{"line 2: reordered", []string{l[0], l[2], l[1], l[3], l[4], l[5]}},
		{"line 2: reordered", []string{l[0], l[4], l[2], l[3], l[1], l[5]}},
		{"line 4: inserted", edit(l[2], l[2]+l[2])},
		{"line 3: inserted", edit(l[2], "\n"+l[2])},
		{"line 3: inserted", edit(l[2], `{"type":"execve"}`+"\n"+l[2])},
		{"line 7: inserted", append(l[:6:6], `{"type":"execve"}`+"\n")},
		{"line 6: cut off", l[:5]},
		{"line 6: cut off", append(l[:5:5], l[5][:30])},
		{"line 6: cut off", append(l[:5:5], strings.TrimSpace(l[5]))},
		{"line 1: cut off", nil},
		{"line 6: rewritten", rehash(edit("/3", "/x"))},
	} {
		rewrite(t, s, c.lines...)
		expect(t, verify(t, s), c.fault, "")
	}
}

func TestALaterWriterDoesNotHealACut(t *testing.T) {
	state, s, l := sixLines(t)
	rewrite(t, s, l[:4]...)
	invoke(t, Options{StateDir: state})
	expect(t, verify(t, s), "line 5: dropped: events 5 to 6", "")
}

func TestAKilledWriterIsNoFault(t *testing.T) {
	state := t.TempDir()
	l := openLog(t, Options{StateDir: state})
	l.Write(started())
	must(t, l.Flush())
	s := find(t, state, "")
	expect(t, verify(t, s), "", "still running")
	must(t, l.Close())
	expect(t, verify(t, s), "", "line 1: this invocation has no session_end")

	data, _ := os.ReadFile(s.Events)
	rewrite(t, s, string(data), `{"type":"exe`)
	expect(t, verify(t, s), "", "line 2: half an event")
	invoke(t, Options{StateDir: state})
	expect(t, verify(t, s), "", "line 2: half an event")
}

func TestWithoutTheLockFileOnlyAnAnchorShowsARewrite(t *testing.T) {
	state, s, l := sixLines(t)
	head := verify(t, s).Head
	must(t, os.Remove(filepath.Join(SessionDir(state, "s"), lockName)))
	v, _ := Verify(s, head)
	expect(t, v, "", "no lock file")
	rewrite(t, s, l[:5]...)
	expect(t, verify(t, s), "line 6: cut off, or its writer was killed", "")
	rewrite(t, s, rehash(slices.Delete(l, 2, 3))...)
	expect(t, verify(t, s), "", "no lock file")
	v, _ = Verify(s, head)
	expect(t, v, "no event has the hash", "")
}

func TestAnEventsFileHasAHeadToo(t *testing.T) {
	o := Options{StateDir: t.TempDir(), File: filepath.Join(t.TempDir(), "log")}
	must(t, os.WriteFile(o.File, []byte("earlier text"), 0o600))
	invoke(t, o)
	invoke(t, o)
	s := find(t, o.StateDir, o.File)
	expect(t, verify(t, s), "", "line 1: the file held other text")
	data, _ := os.ReadFile(o.File)
	rewrite(t, s, slices.Collect(strings.Lines(string(data)))[:3]...)
	expect(t, verify(t, s), "line 4: cut off", "")
	rewrite(t, s)
	invoke(t, o)
	expect(t, verify(t, s), "", "")
}

func TestVerifyHashesRecordings(t *testing.T) {
	state := t.TempDir()
	invoke(t, Options{StateDir: state}, &Event{Type: TypeRecording, Path: "a.cast", Bytes: 3, SHA256: fmt.Sprintf("%x", sha256.Sum256([]byte("abc")))})
	s, dir := find(t, state, ""), SessionDir(state, "s")
	expect(t, verify(t, s), "is missing", "")
	for content, fault := range map[string]string{"abd": "line 2: recording a.cast was edited", "ab": "2 of 3 bytes", "abc": ""} {
		must(t, os.WriteFile(dir+"/a.cast", []byte(content), 0o600))
		expect(t, verify(t, s), fault, "")
	}
	must(t, os.WriteFile(dir+"/a.cast", []byte("abc"), 0o600))
	must(t, os.WriteFile(dir+"/b.cast", nil, 0o600))
	expect(t, verify(t, s), "", "b.cast is not in the chain")
}

func FuzzNoChangeToALogPasses(f *testing.F) {
	_, s, lines := sixLines(f)
	original := []byte(strings.Join(lines, ""))
	f.Add(uint(0), uint(0), []byte("\n"))
	f.Add(uint(300), uint(5), []byte(`,"skipped_bytes":1`))
	f.Add(uint(len(lines[0])), uint(len(lines[1])), []byte(lines[2]))
	f.Fuzz(func(t *testing.T, at, length uint, insert []byte) {
		at %= uint(len(original))
		changed := slices.Concat(original[:at], insert, original[at+length%(uint(len(original))-at+1):])
		rewrite(t, s, string(changed))
		if v := verify(t, s); len(v.Faults) == 0 && !bytes.HasPrefix(changed, original) {
			t.Errorf("passes:\n%s", changed)
		}
	})
}
