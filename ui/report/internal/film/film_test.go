package film

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"agentsh/ui/internal/sample"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func filmOf(t testing.TB, recordings ...[]byte) *Film {
	f, path := New([]string{"hunter2hunter2"}), filepath.Join(t.TempDir(), "a.cast")
	for _, data := range recordings {
		must(t, os.WriteFile(path, data, 0o600))
		_, _ = f.Add(path)
	}
	return f
}

// text returns the rows' text, with "|" after each.
func text(t *testing.T, f *Film, rows []int) (text string) {
	for _, number := range rows {
		var runs []any
		must(t, json.Unmarshal(f.Rows[number], &runs))
		for i := 1; i < len(runs); i += 2 {
			text += runs[i].(string)
		}
		text += "|"
	}
	return text
}

func TestNoFrameHasAnyPartOfASecret(t *testing.T) {
	token := "ghp_" + strings.Repeat("Z", 36)
	var entries []any
	for i, key := range "typed " + token + "\r\n" {
		entries = append(entries, i, string(key))
	}
	entries = append(entries, 100, "hunter\x1b[31m\x1b[K2hun\x1b[mter2\r\n-----BEGIN OPENSSH PRIVATE KEY-----\r\n")
	for i := range 3000 {
		// These meet the end of what is held back at every offset.
		entries = append(entries, 101+i, strings.Repeat(".", 100+i%7)+" "+token[:9], 101+i, token[9:]+"\r\n")
	}
	f := filmOf(t, sample.Cast(20, 5, append(entries, 4000, "the end")...))
	if rows := fmt.Sprintf("%s", f.Rows); strings.ContainsAny(rows, "Z_B") || strings.Contains(rows, "hun") || !strings.Contains(rows, "typed *") || !strings.Contains(rows, "the end") {
		t.Error(rows)
	}
}

func TestLinesThatReadTheSameAreClaimedInTurn(t *testing.T) {
	f := filmOf(t, sample.Cast(10, 3, 1, "agentsh: \x1b[31ma\x1b[m\r\nagen", 1, "tsh: bbbb\r\nagentsh: a\r\n", 60, "agentsh: a\r\n"))
	var got []int
	for _, line := range []string{"bbbb", "a", "a", "a"} {
		got = append(got, f.Claim("agentsh: "+line, sample.Time(1)))
	}
	if fmt.Sprint(got, f.Frames[2].Line) != "[2 1 3 -1] [1 2]" {
		t.Error(got, f.Frames)
	}
}

func TestColours(t *testing.T) {
	f := filmOf(t, sample.Cast(10, 2, 0, "\x1b[31ma\x1b[38;5;208mb\x1b[38:2::255:0:95;4mc\x1b[;7md\x1b[0;48;2;28;28;28me"))
	const want = `[{},{"fg":"var(--c1)"},{"fg":"#ff8700"},{"fg":"#ff005f","class":"underline"},{"fg":"var(--paper)","bg":"var(--ink)"},{"bg":"#1c1c1c"}]`
	if got, _ := json.Marshal(f.Styles); string(got) != want {
		t.Error(string(got))
	}
}

func TestRecordingsFollowEachOther(t *testing.T) {
	later := strings.Replace(string(sample.Cast(10, 2, 1, "b")), strconv.FormatInt(sample.Time(0).Unix(), 10), strconv.FormatInt(sample.Time(60).Unix(), 10), 1)
	f := filmOf(t, sample.Cast(10, 2, 1, "a\x1b[?1049h\x1b]0;cut short"), []byte(later))
	if got := text(t, f, f.shown); got != "ab||" || f.Frames[3].At != 3500 {
		t.Errorf("%q, %+v", got, f.Frames)
	}
	for seconds, want := range map[float64]int{-1: None, 0.5: 0, 1: 1, 30: None, 61: 3} {
		if got := f.At(sample.Time(seconds), 0); got != want {
			t.Errorf("second %v is in frame %d, want %d", seconds, got, want)
		}
	}
}

func TestALongRecordingGetsCoarserAndKeepsItsEnd(t *testing.T) {
	var entries []any
	for i := range 30000 {
		entries = append(entries, float64(i)/20, strings.Repeat(strconv.Itoa(i)+" ", 40)+"\r\n")
	}
	f := filmOf(t, sample.Cast(80, 24, entries...))
	if len(f.Frames) > 20000 || len(f.Frames) < 2000 || !strings.Contains(text(t, f, f.shown), "29999") {
		t.Errorf("%d frames in %d bytes", len(f.Frames), f.size)
	}
}

func FuzzAnyRecordingCanBeDrawn(f *testing.F) {
	f.Add(`[0,"r","3x2"]`, "漢\x1b[9999@\x1b[0P\x1b[5;r\x1bM\x1b7\x1b[?47h\x1b[3b\t")
	f.Add("[00", "")
	f.Add(`[1e8,"r","999999x1"]`, "\x1b[38;2;1m\x1b[2;2r\x1b[9L\x1b[0Xagentsh: x\n")
	f.Fuzz(func(t *testing.T, line, output string) {
		_, entry, _ := strings.Cut(string(sample.Cast(1, 1, 0, output)), "\n")
		film := filmOf(t, append(sample.Cast(12, 4), entry+line+"\n"+entry...))
		if _, err := json.Marshal(film); err != nil || len(film.Frames) == 0 {
			t.Error(err)
		}
	})
}
