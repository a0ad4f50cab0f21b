package limits

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/internal/steps"
	"agentsh/policy"
	"agentsh/sandbox/internal/session"
)

// clock keeps the limits on time. A session's invocations share the times of two empty files in its directory.
type clock struct {
	policy.Limits
	timeout time.Duration

	started, sessionBegan, active time.Time
	activeFile                    string
	// worked says that a command has done something since the last look, and busy is the processor time of those at work.
	worked atomic.Bool
	busy   time.Duration
	// edits is the count of a launched agent's own changes.
	edits int64
}

func (k *clock) start(dir string) {
	k.started = time.Now()
	if k.sessionBegan = k.started; dir != "" && k.SessionTimeout > 0 {
		k.sessionBegan = mark(filepath.Join(dir, "began"), k.started)
	}
	if dir != "" && k.IdleTimeout > 0 {
		k.activeFile = filepath.Join(dir, "active")
		mark(k.activeFile, k.started)
	}
	k.noteActivity()
}

// mark makes a file and returns now, or returns the time of the one that is there.
func mark(name string, now time.Time) time.Time {
	if info, err := os.Stat(name); err == nil {
		return info.ModTime()
	}
	_ = os.MkdirAll(filepath.Dir(name), 0o700)
	_ = unix.Mknod(name, unix.S_IFREG|0o600, 0)
	return now
}

func (k *clock) noteActivity() {
	if k.active = time.Now(); k.activeFile != "" {
		_ = os.Chtimes(k.activeFile, k.active, k.active)
	}
}

type deadline struct {
	breach
	at time.Time
}

// deadlines are those that end the whole invocation.
func (k *clock) deadlines() (all []deadline) {
	add := func(d time.Duration, from time.Time, limit, cause, remedy string) {
		if d > 0 {
			all = append(all, deadline{breach{limit, cause + spell(d), remedy}, from.Add(d)})
		}
	}
	if info, err := os.Stat(k.activeFile); err == nil && info.ModTime().After(k.active) {
		k.active = info.ModTime()
	}
	add(k.timeout, k.started, "timeout", "it may run for ", "do the work in smaller parts")
	add(k.SessionTimeout, k.sessionBegan, "session_timeout", "the session may last ", "start a new session")
	add(k.IdleTimeout, k.active, "idle_timeout", "the session did nothing for ", "start it again")
	return all
}

func (k *clock) overdue() *breach {
	for _, d := range k.deadlines() {
		if !time.Now().Before(d.at) {
			return &d.breach
		}
	}
	return nil
}

// checkTime returns the time until it has to be called again.
func (w *Watch) checkTime(c *census) time.Duration {
	k, next, busy := &w.clock, never, time.Duration(0)
	own := w.session.Steps.Own()
	// A shell's builtin has no process.
	for _, step := range append(slices.DeleteFunc(slices.Clone(c.steps), func(s *session.Step) bool { return s == own }), own) {
		s := step.Standing()
		if s.Kind == steps.Edits && s.Changes != k.edits {
			k.edits = s.Changes
			k.worked.Store(true)
		}
		if !s.Working {
			continue
		}
		for _, st := range c.parties[party{step: step}] {
			busy += st.Own.Total() + st.Reaped.Total()
		}
		if left := k.CommandTimeout - time.Since(s.Began); k.CommandTimeout > 0 && left > 0 {
			next = min(next, left)
		} else if k.CommandTimeout > 0 {
			w.endStep(step, breach{"command_timeout", "a command may run for " + spell(k.CommandTimeout),
				"do the work in smaller parts, start a server in the background"}, true)
		}
	}
	if k.IdleTimeout > 0 {
		if k.worked.Swap(false) || busy != k.busy {
			k.noteActivity()
		}
		// Another invocation must learn of our work before its own deadline.
		k.busy, next = busy, min(next, k.IdleTimeout/4)
	}
	if b := k.overdue(); b != nil {
		w.endAll(*b)
		return never
	}
	for _, d := range k.deadlines() {
		next = min(next, time.Until(d.at))
	}
	return next
}

// spell writes 8h for 8h0m0s.
func spell(d time.Duration) string {
	return strings.Replace(strings.Replace(d.String(), "m0s", "m", 1), "h0m", "h", 1)
}
