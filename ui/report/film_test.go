package report

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"agentsh/ui/internal/sample"
)

func filmOf(t testing.TB, recordings ...[]byte) *film {
	f, path := newFilm(), filepath.Join(t.TempDir(), "a.cast")
	for _, data := range recordings {
		must(t, os.WriteFile(path, data, 0o600))
		_, _ = f.add(path)
	}
	return f
}

// lastScreen returns the rows' text, with "|" after each.
func lastScreen(t *testing.T, f *film) (text string) {
	for _, number := range f.shown {
		var runs []any
		must(t, json.Unmarshal(f.Rows[number], &runs))
		for i := 1; i < len(runs); i += 2 {
			text += runs[i].(string)
		}
		text += "|"
	}
	return text
}

func TestScreen(t *testing.T) {
	for output, want := range map[string]string{
		"a\r\nb\r\nc":                      "b|c|",
		"漢字x\x1b[5Gy":                      "漢字y||",
		"e\u0301👍🏽x\x1b[4Gy":               "e\u0301👍🏽y||",
		"a\x1b[?1049hvim\x1b[?1049lb":      "ab||",
		"a\x1b[?1049lb":                    "ab||",
		"-\x1b[3b":                         "----||",
		"\x1b[;3Ha":                        "  a||",
		"\x1b)0\x1b(0q\x1b(Bq":             "─q||",
		"\x1b]0;✳ title\aa\x1b[-5P\x1b[6n": "a||",
		"\U00100001":                       "\U00100001||",
	} {
		if got := lastScreen(t, filmOf(t, castFile(10, 2, 0, output))); got != want {
			t.Errorf("%q draws %q, want %q", output, got, want)
		}
	}
}

func TestColours(t *testing.T) {
	f := filmOf(t, castFile(10, 2, 0, "\x1b[31ma\x1b[38;5;208mb\x1b[38:2::255:0:95;4mc\x1b[;7md\x1b[0;48;2;28;28;28me"))
	const want = `[{"fg":"var(--c1)"},{"fg":"#ff8700"},{"fg":"#ff005f","underline":true},{"fg":"var(--paper)","bg":"var(--ink)"},{"bg":"#1c1c1c"}]`
	if got, _ := json.Marshal(f.Styles); string(got) != want {
		t.Error(string(got))
	}
}

func TestRecordingsFollowEachOther(t *testing.T) {
	later := strings.Replace(string(castFile(10, 2, 1, "b")), strconv.FormatInt(sample.Time(0).Unix(), 10), strconv.FormatInt(sample.Time(60).Unix(), 10), 1)
	f := filmOf(t, castFile(10, 2, 1, "a\x1b[?1049h\x1b]0;cut short"), []byte(later))
	if got := lastScreen(t, f); got != "ab||" || f.Frames[3].At != 3500 {
		t.Errorf("%q, %+v", got, f.Frames)
	}
	for seconds, want := range map[float64]int{-1: noFrame, 0.5: 0, 1: 1, 30: noFrame, 61: 3} {
		if got := f.frameAt(sample.Time(seconds), false); got != want {
			t.Errorf("second %v is in frame %d, want %d", seconds, got, want)
		}
	}
}

func TestALongRecordingGetsCoarserAndKeepsItsEnd(t *testing.T) {
	var entries []any
	for i := range 30000 {
		entries = append(entries, float64(i)/20, strings.Repeat(strconv.Itoa(i)+" ", 40)+"\r\n")
	}
	f := filmOf(t, castFile(80, 24, entries...))
	if len(f.Frames) > 20000 || len(f.Frames) < 2000 || !strings.Contains(lastScreen(t, f), "29999") {
		t.Errorf("%d frames in %d bytes", len(f.Frames), f.size)
	}
}

func FuzzAnyRecordingCanBeDrawn(f *testing.F) {
	f.Add(`[0,"r","3x2"]`, "漢\x1b[9999@\x1b[0P\x1b[5;r\x1bM\x1b7\x1b[?47h\x1b[3b\t")
	f.Add(`[1e8,"r","999999x1"]`, "\x1b[38;2;1m\x1b[2;2r\x1b[9L\x1b[0Xagentsh: x\n")
	f.Fuzz(func(t *testing.T, line, output string) {
		_, entry, _ := strings.Cut(string(castFile(1, 1, 0, output)), "\n")
		film := filmOf(t, append(castFile(12, 4), entry+line+"\n"+entry...))
		if _, err := json.Marshal(film); err != nil || len(film.Frames) == 0 {
			t.Error(err)
		}
	})
}

func TestTheEmulatorDoesNothingAtStartUp(t *testing.T) {
	cmd := exec.Command(os.Args[0], "-test.run=^$")
	cmd.Env = append(os.Environ(), "GODEBUG=inittrace=1")
	out, err := cmd.CombinedOutput()
	if trace := string(out); err != nil || !strings.Contains(trace, "init os ") || strings.Contains(trace, "vt10x") {
		t.Error(err, trace)
	}
}
