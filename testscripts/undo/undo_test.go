// Package undo tests diff, undo and redo through the real supervisor.
package undo

import (
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"agentsh/testscripts/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

// tree describes the workspace, a line for each entry.
func tree(t *testing.T) string {
	t.Helper()
	var lines strings.Builder
	if err := filepath.WalkDir(".", func(path string, d fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		info, err := d.Info()
		var content []byte
		if err == nil && d.Type().IsRegular() {
			content, err = os.ReadFile(path)
		}
		if err == nil {
			target, _ := os.Readlink(path)
			fmt.Fprintf(&lines, "%s %v %s %q\n", path, info.Mode(), target, content)
		}
		return err
	}); err != nil {
		t.Fatal(err)
	}
	return lines.String()
}

func expect(t *testing.T, b *harness.Box, want string, args ...string) {
	t.Helper()
	r := b.Exec("agentsh", args...)
	if got := tree(t); r.Status != "0" && !strings.Contains(r.Stderr, "there is nothing to") || got != want {
		t.Fatalf("agentsh %s: %+v\ngot:\n%.3000s\nwant:\n%.3000s", args, r, got, want)
	}
}

func TestRandomStepsAreUndoneAndRedone(t *testing.T) {
	harness.Run(t, harness.Options{Engines: true}, func(t *testing.T, b *harness.Box) {
		b.Policy("")
		for seed := range 8 {
			dir := filepath.Join(b.Work, strconv.Itoa(seed))
			b.Write(dir+"/a/a", "first")
			t.Chdir(dir)
			t.Setenv("AGENTSH_SESSION", fmt.Sprint("seed", seed))
			b.Exec("randomfiles", strconv.Itoa(seed*10), "100")
			trees := []string{tree(t)}
			for step := 1; step <= 4; step++ {
				if r := b.Exec("agentsh", "run", "--", "randomfiles", strconv.Itoa(seed*10+step), "80"); r.Status != "0" || r.Stderr != "" {
					t.Fatalf("seed %d: %+v", seed, r)
				}
				trees = append(trees, tree(t))
			}
			expect(t, b, trees[seed%4], "undo", "--from", strconv.Itoa(seed%4+1))
			expect(t, b, trees[4], "redo")
			if trees = slices.Compact(trees); len(trees) < 3 {
				t.Fatalf("seed %d changes too little", seed)
			}
			for _, want := range slices.Backward(trees[:len(trees)-1]) {
				expect(t, b, want, "undo")
			}
			for _, want := range trees[1:] {
				expect(t, b, want, "redo")
			}
		}
	})
}

func TestProcessesThatRaceOnTheSamePaths(t *testing.T) {
	harness.Run(t, harness.Options{Slow: true}, func(t *testing.T, b *harness.Box) {
		b.Exec("randomfiles", "1", "300")
		before := tree(t)
		for round := range 20 {
			b.Exec("agentsh", "-c", fmt.Sprintf("for i in 1 2 3 4; do randomfiles %d$i 100 & done; wait", round))
			expect(t, b, before, "undo", "--all")
		}
	})
}

func TestASupervisorKilledAtAnyMomentHasKeptAll(t *testing.T) {
	harness.Run(t, harness.Options{Engines: true}, func(t *testing.T, b *harness.Box) {
		b.Policy("")
		b.Exec("randomfiles", "1", "300")
		before, changed := tree(t), 0
		for round := range 15 {
			cmd := exec.Command("agentsh", "-c", fmt.Sprintf("echo $PPID; exec randomfiles %d 20000", round))
			out, _ := cmd.StdoutPipe()
			var supervisor int
			if err := cmd.Start(); err != nil {
				t.Fatal(err)
			} else if _, err := fmt.Fscan(out, &supervisor); err != nil || supervisor <= 1 {
				t.Fatal(supervisor, err)
			}
			time.Sleep(rand.N(60 * time.Millisecond))
			_ = syscall.Kill(supervisor, syscall.SIGKILL)
			_, _ = io.Copy(io.Discard, out)
			if _ = cmd.Wait(); tree(t) != before {
				changed++
			}
			expect(t, b, before, "undo", "--all")
		}
		if changed == 0 {
			t.Error("no kill came after a change")
		}
	})
}

func TestAnUndoKilledAtAnyMomentLosesNothing(t *testing.T) {
	harness.Run(t, harness.Options{Slow: true}, func(t *testing.T, b *harness.Box) {
		for i := range 600 {
			b.Write(fmt.Sprintf("%c/%d/f%d", 'a'+i%3, i%20, i), strconv.Itoa(i))
		}
		before := tree(t)
		b.Exec("agentsh", "-c", "rm -r a; mv b a; for f in c/*/*; do echo changed >$f; done; cp -r c new")
		after, start := tree(t), time.Now()
		expect(t, b, before, "undo")
		took, halfDone := time.Since(start), 0
		for round := 0; round < 12 || halfDone == 0 && round < 100; round++ {
			expect(t, b, after, "redo")
			for range 1 + round%2 {
				cmd := exec.Command("agentsh", "undo", "--all")
				if err := cmd.Start(); err != nil {
					t.Fatal(err)
				}
				time.Sleep(rand.N(took))
				_, _ = cmd.Process.Kill(), cmd.Wait()
			}
			if now := tree(t); now != before && now != after {
				halfDone++
			}
			expect(t, b, before, "undo", "--all")
		}
		if halfDone == 0 {
			t.Error("no kill came half-way")
		}
	})
}
