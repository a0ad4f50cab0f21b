package undo

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/keep"
)

var seeds = flag.Int("seeds", 60, "how many random sessions to try")

// act makes one random call. Few names make them meet, and many calls fail.
func (w *world) act(r *rand.Rand) {
	name := func() string {
		parts := make([]string, 1+r.IntN(5)/2)
		for i := range parts {
			parts[i] = string(rune('a' + r.IntN(3)))
		}
		if r.IntN(10) == 0 {
			return "../tmp/" + strings.Join(parts, "/")
		}
		return strings.Join(parts, "/")
	}
	a, b := name(), name()
	text := strings.Repeat(fmt.Sprint(r.IntN(4)), [...]int{0, 1, 1, 1, 2, 2, 5000, 300_000, 1_100_000}[r.IntN(9)])
	mode := uint32(0o700 | r.IntN(4)<<4)
	calls := []func() error{
		func() error { return w.write(a, text) },
		func() error { return w.write(a, text) },
		func() error { return w.append(a, text) },
		func() error { return w.put(keep.Write, a, 0, text[:min(len(text), 1)]) },
		func() error { return w.mkdir(a) },
		func() error { return w.mkdir(a) },
		func() error { return w.remove(a) },
		func() error { return w.rename(a, b) },
		func() error { return w.rename(a, b) },
		func() error {
			return w.change(keep.Exchange, a, b, func() error { return unix.Renameat2(-1, w.path(a), -1, w.path(b), unix.RENAME_EXCHANGE) })
		},
		func() error { return w.change(keep.Link, a, b, func() error { return os.Link(w.path(a), w.path(b)) }) },
		func() error { return w.change(keep.Create, a, "", func() error { return os.Symlink(b, w.path(a)) }) },
		func() error {
			return w.change(keep.Create, a, "", func() error { return unix.Mkfifo(w.path(a), mode) })
		},
		func() error {
			return w.change(keep.Attributes, a, "", func() error { return unix.Chmod(w.path(a), mode) })
		},
		func() error {
			return w.change(keep.Attributes, a, "", func() error { return unix.Setxattr(w.path(a), "user.a", []byte(b), 0) })
		},
		func() error {
			return w.change(keep.Times, a, "", func() error { return unix.UtimesNano(w.path(a), []unix.Timespec{{Sec: 9}, {Sec: 9}}) })
		},
		func() error { w.keeper.Seal(w.step); return nil },
	}
	call := r.IntN(len(calls))
	if calls[call]() == nil {
		w.Logf("call %d: %s %s %.1s*%d", call, a, b, text, len(text))
	}
}

func TestEveryEarlierTreeIsFoundAgain(t *testing.T) {
	for seed := range uint64(*seeds) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			w, r := newWorld(t), rand.New(rand.NewPCG(seed, 0))
			random := func(calls int) func() {
				return func() {
					for range calls {
						w.act(r)
					}
				}
			}
			w.run(random(60))
			w.check(os.RemoveAll(w.session))
			trees := []snapshot{w.snapshot()}
			for step := range 5 {
				w.Log("step", step+1)
				if r.IntN(6) > 0 {
					w.run(random(r.IntN(50)))
				} else {
					w.begin()
					random(r.IntN(50))()
					w.kill()
				}
				trees = append(trees, w.snapshot())
			}
			done := func(when string, want snapshot, result *Result, err error) {
				t.Helper()
				if err != nil || len(all(result.NotKept)) > 0 || len(w.notices) > 0 {
					t.Fatalf("%s: %v %v %v %v", when, err, all(result.Conflicts), all(result.NotKept), w.notices)
				}
				w.expect(when, want)
			}
			from := 1 + r.IntN(5)
			if result, err := w.undo(Options{From: from}); !errors.Is(err, ErrNothing) {
				done(fmt.Sprint("undo from ", from), trees[from-1], result, err)
				result, err = w.redo(Options{})
				done("its redo", trees[5], result, err)
			}
			distinct := slices.CompactFunc(trees, maps.Equal)
			for i := len(distinct) - 2; i >= 0; i-- {
				result, err := w.undo(Options{})
				done(fmt.Sprint("undo to tree ", i), distinct[i], result, err)
			}
			if _, err := w.undo(Options{}); !errors.Is(err, ErrNothing) || len(w.changes(Range{})) > 0 {
				t.Fatalf("with all undone: %v %v", err, w.changes(Range{}))
			}
			for i := 1; i < len(distinct); i++ {
				result, err := w.redo(Options{})
				done(fmt.Sprint("redo to tree ", i), distinct[i], result, err)
			}
		})
	}
}
