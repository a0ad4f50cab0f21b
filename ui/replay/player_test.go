package replay

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
)

func recording(t *testing.T) []string {
	path := filepath.Join(t.TempDir(), "a.cast")
	err := os.WriteFile(path, []byte(`{"version":2,"width":80,"height":24}
[1,"o","a\u001b]52;c;eA==\u0007"]
[2,"i","typed"]
[101,"o","b"]
[102,"m","first"]
[102.01,"o","c"]
[103,"o","d"]
[104,"m","second"]
[105,"o","\u001b[?1049he"]
`), 0o600)
	if err != nil {
		t.Fatal(err)
	}
	return []string{path}
}

// The tests in a bubble run on a simulated clock.
func TestSpeedAndIdleTime(t *testing.T) {
	for o, want := range map[Options]time.Duration{
		{Speed: 1, Idle: time.Hour}:            105 * time.Second,
		{Speed: 1, Idle: 2 * time.Second}:      8 * time.Second,
		{Speed: 4, Idle: 2 * time.Second}:      2 * time.Second,
		{Speed: 1}:                             0,
		{Speed: 1, Idle: time.Hour, Denial: 1}: 3 * time.Second,
	} {
		synctest.Test(t, func(t *testing.T) {
			var out strings.Builder
			start := time.Now()
			result, err := play(t.Context(), &out, nil, recording(t), o)
			if took := time.Since(start).Round(100 * time.Millisecond); err != nil || took != want || result.Denials != 2 {
				t.Errorf("%+v: %v, %v, %+v", o, took, err, result)
			}
			if !strings.HasPrefix(out.String(), "abcd\x1b[?1049he\x1b[?1049l") {
				t.Errorf("%q", out.String())
			}
		})
	}
}

type screen chan string

func (s screen) Write(p []byte) (int, error) { s <- string(p); return len(p), nil }

func TestKeys(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		out, keys, done := make(screen, 100), make(chan byte, 1), make(chan error)
		go func() {
			_, err := play(context.Background(), out, keys, recording(t), Options{Speed: 1, Idle: time.Hour})
			done <- err
		}()
		press := func(key byte, wait time.Duration, want string) {
			t.Helper()
			keys <- key
			time.Sleep(wait)
			synctest.Wait()
			got := ""
			for len(out) > 0 {
				got += <-out
			}
			if got != want {
				t.Errorf("%q shows %q, want %q", key, got, want)
			}
		}
		press(' ', time.Hour, "")
		press('.', time.Hour, "a")
		press('n', time.Hour, "bc")
		press('+', time.Hour, "")
		press(' ', 600*time.Millisecond, "d")
		keys <- 'q'
		if err := <-done; err != nil || strings.Contains(<-out, "e") {
			t.Error("q did not end the replay: ", err)
		}
	})
}

func TestCtrlCRestoresTheTerminal(t *testing.T) {
	outer, inner, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	defer outer.Close()
	defer inner.Close()
	before, _ := unix.IoctlGetTermios(int(inner.Fd()), unix.TCGETS)
	go func() {
		_, _ = io.ReadFull(outer, make([]byte, 1))
		_, _ = outer.Write([]byte{3})
	}()
	result, err := Play(inner, inner, recording(t), Options{Speed: 2, Idle: time.Hour})
	if after, _ := unix.IoctlGetTermios(int(inner.Fd()), unix.TCGETS); err != nil || *after != *before || result.Denials > 0 {
		t.Errorf("%v, %+v, %+v", err, result, after)
	}
}
