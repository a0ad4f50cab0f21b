package cast

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/creack/pty"

	"agentsh/sandbox/audit"
)

func record(t *testing.T, limit int64, script func(*Recorder)) (path string, e audit.Event) {
	t.Helper()
	dir := t.TempDir()
	r, err := Create(dir, 100, 30, "xterm", limit)
	if err != nil {
		t.Fatal(err)
	}
	script(r)
	if e, err = r.Close(); err != nil {
		t.Fatal(err)
	}
	path = filepath.Join(dir, e.Path)
	if data, _ := os.ReadFile(path); fmt.Sprintf("%x", sha256.Sum256(data)) != e.SHA256 || int64(len(data)) != e.Bytes {
		t.Errorf("%+v does not describe the file", e)
	}
	return path, e
}

// transcript returns the output, with other entries in brackets.
func transcript(t *testing.T, path string) (text string, damaged int) {
	t.Helper()
	r, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	for {
		e, err := r.Next()
		switch {
		case errors.Is(err, io.EOF):
			return text, r.Damaged
		case err != nil:
			t.Fatal(err)
		case e.Code == Output:
			text += e.Data
		default:
			text += "[" + string(e.Code) + " " + e.Data + "]"
		}
	}
}

func TestStreamsKeepTheirSplitCharacters(t *testing.T) {
	path, _ := record(t, 0, func(r *Recorder) {
		r.Piped()
		r.Output(1, []byte("a\n\xe6\xbc"))
		r.Output(2, []byte("\xc3"))
		r.Output(1, []byte("\xa2\r"))
		r.Output(1, []byte("\n"))
		r.Output(2, []byte("\xa9\xff"))
		r.Resize(90, 20)
		r.Marker("denied")
		r.Output(1, []byte("\xe6"))
	})
	if got, _ := transcript(t, path); got != "a\r\n漢\r\né\ufffd[r 90x20][m denied]\ufffd" {
		t.Errorf("%q", got)
	}
}

func TestTheLimitEndsTheRecordingWithANote(t *testing.T) {
	calls := 0
	path, e := record(t, 10000, func(r *Recorder) {
		r.OnLimit(func() { calls++ })
		r.Output(1, []byte(strings.Repeat("x", 50000)))
		r.Output(1, []byte("later"))
	})
	got, _ := transcript(t, path)
	if !e.Truncated || calls != 1 || e.Bytes < 9500 || e.Bytes > 10200 || !strings.HasSuffix(got, limitNote+"\r\n") {
		t.Errorf("%+v, %d calls", e, calls)
	}
}

func TestAsciinemaPlaysARecording(t *testing.T) {
	path, _ := record(t, 0, func(r *Recorder) {
		for _, c := range []byte("\x1b[31m漢字\x1b[0m \"é\"") {
			r.Output(1, []byte{c})
		}
		r.Resize(90, 20)
		r.Marker("a marker")
		r.Output(1, []byte(" end"))
	})
	cmd := exec.CommandContext(t.Context(), "asciinema", "play", path)
	cmd.Env = []string{"HOME=" + t.TempDir(), "LANG=C.UTF-8", "PATH=" + os.Getenv("PATH")}
	terminal, err := pty.Start(cmd)
	if err != nil {
		t.Fatal(err)
	}
	defer terminal.Close()
	out, _ := io.ReadAll(terminal)
	if err := cmd.Wait(); err != nil || string(out) != "\x1b[31m漢字\x1b[0m \"é\" end" {
		t.Errorf("%v: %q", err, out)
	}
}

func TestReaderPassesOverDamage(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.cast")
	_ = os.WriteFile(path, []byte(`{"version":2,"width":80,"height":24}`+"\n[1,\"o\",\"a\"]\n[]\n[1e99,\"o\",\"x\"]\n[-1,\"o\",\"b\"]\n[2,\"o\",\"c"), 0o600)
	if got, damaged := transcript(t, path); got != "ab" || damaged != 3 {
		t.Error(got, damaged)
	}
	_ = os.WriteFile(path, []byte(`{"version":1,"width":80,"height":24}`), 0o600)
	if _, err := Open(path); err == nil {
		t.Error("version 1 opens")
	}
}

func FuzzOutputSurvivesAnySplit(f *testing.F) {
	f.Add("é漢😀\x1b\x00\xf0\x9f\xff", uint8(0))
	f.Fuzz(func(t *testing.T, text string, size uint8) {
		path, _ := record(t, 0, func(r *Recorder) {
			for rest := text; rest != ""; {
				n := min(int(size)+1, len(rest))
				r.Output(1, []byte(rest[:n]))
				rest = rest[n:]
			}
		})
		if got, damaged := transcript(t, path); got != string([]rune(text)) || damaged > 0 {
			t.Errorf("%q", got)
		}
	})
}

func BenchmarkOutput(b *testing.B) {
	r, err := Create(b.TempDir(), 80, 24, "xterm", 0)
	if err != nil {
		b.Fatal(err)
	}
	defer r.Close()
	chunk := []byte(strings.Repeat("\x1b[32mok\x1b[0m  a line of a build's output, of the usual length\r\n", 64))
	b.SetBytes(int64(len(chunk)))
	for b.Loop() {
		r.Output(1, chunk)
	}
}
