// Package steps keeps a session's numbered steps. Its invocations are separate processes, which share two files
// in the session's directory and only append to them, so that none ever waits for another. It imports nothing of ours.
//
// "steps" has a line for each fact about a step, under the step's random id. "steps.index" has the 8-byte ids of the
// steps that are shown: a step's number is its place there, so no kill can leave a gap or give one twice.
package steps

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
)

const (
	factsName = "steps"
	indexName = "steps.index"
	idSize    = 8
	// version begins every line of facts.
	version = 1
)

// Kind says what a step is.
type Kind string

// The kinds.
const (
	Invocation Kind = "invocation" // agentsh -c, a script, or run
	Command    Kind = "command"    // one command of a launched agent
	Edits      Kind = "edits"      // what a launched agent itself does between two commands
	Line       Kind = "line"       // one command line on a terminal
)

// Start is what is known of a step when it begins.
type Start struct {
	Kind                    Kind
	Command, Dir, Workspace string
	Time                    time.Time
}

// A Writer adds one invocation's steps to a session. It and its steps are safe for concurrent use.
type Writer struct{ facts, index int }

// Open joins the session in dir, which it makes if need be.
func Open(dir string) (*Writer, error) {
	const flags = unix.O_RDWR | unix.O_APPEND | unix.O_CREAT | unix.O_CLOEXEC | unix.O_NOFOLLOW
	facts, err := unix.Open(filepath.Join(dir, factsName), flags, 0o600)
	if os.IsNotExist(err) && os.MkdirAll(dir, 0o700) == nil {
		facts, err = unix.Open(filepath.Join(dir, factsName), flags, 0o600)
	}
	if err != nil {
		return nil, &os.PathError{Op: "open", Path: filepath.Join(dir, factsName), Err: err}
	}
	index, err := unix.Open(filepath.Join(dir, indexName), flags, 0o600)
	if err != nil {
		unix.Close(facts)
		return nil, &os.PathError{Op: "open", Path: filepath.Join(dir, indexName), Err: err}
	}
	return &Writer{facts, index}, nil
}

// Close ends the running of all the writer's steps, as the death of its process does.
func (w *Writer) Close() {
	unix.Close(w.facts)
	unix.Close(w.index)
}

// note starts with a line break, which cuts off what a full disk left of an earlier line.
func (w *Writer) note(id int64, format string, args ...any) error {
	line := fmt.Appendf(fmt.Appendf(nil, "\n%d %x ", version, id), format, args...)
	if n, err := unix.Write(w.facts, line); err != nil {
		return fmt.Errorf("record a step: %w", err)
	} else if n < len(line) {
		return fmt.Errorf("record a step: %w", unix.ENOSPC)
	}
	return nil
}

// Active is a step that this process began. It runs until Finish.
type Active struct {
	w      *Writer
	id     int64
	start  time.Time
	number atomic.Int64
}

// Begin starts a step, which is hidden plumbing until Show. With an error the step can still be used.
func (w *Writer) Begin(s Start) (*Active, error) {
	a := &Active{w: w, id: rand.Int64N(1 << 62), start: s.Time}
	if err := a.lock(unix.F_RDLCK); err != nil {
		return a, fmt.Errorf("record a step: %w", err)
	}
	return a, w.note(a.id, "begin %q %d %q %q %q", s.Kind, s.Time.UnixNano(), s.Workspace, s.Dir, s.Command)
}

// lock marks the step as running, by a byte that the kernel lets go of when this process dies.
func (a *Active) lock(kind int16) error {
	return unix.FcntlFlock(uintptr(a.w.index), unix.F_OFD_SETLK, &unix.Flock_t{Type: kind, Start: a.id, Len: 1})
}

// showing keeps an append and the look at the offset after it together.
var showing sync.Mutex

// Show gives the step the session's next number, unless it has one, and returns its number.
func (a *Active) Show() (int, error) {
	if n := a.Number(); n > 0 {
		return n, nil
	}
	showing.Lock()
	defer showing.Unlock()
	if n := a.Number(); n > 0 {
		return n, nil
	}
	_, err := unix.Write(a.w.index, binary.LittleEndian.AppendUint64(nil, uint64(a.id)))
	if err != nil {
		return 0, fmt.Errorf("number a step: %w", err)
	}
	end, err := unix.Seek(a.w.index, 0, unix.SEEK_CUR)
	a.number.Store(max(end, 0) / idSize)
	return a.Number(), err
}

// Number is 0 while the step is hidden.
func (a *Active) Number() int { return int(a.number.Load()) }

// SetCommand replaces the command that Begin was given.
func (a *Active) SetCommand(command string) error { return a.w.note(a.id, "command %q", command) }

// End records that the command has ended. A negative status stands for none. Its background jobs may run on.
func (a *Active) End(status int) error { return a.EndAt(status, time.Now()) }

// EndAt is End for a command that ended earlier.
func (a *Active) EndAt(status int, at time.Time) error {
	return a.w.note(a.id, "end %d %d .", status, at.Sub(a.start))
}

// Resume makes a finished step run again.
func (a *Active) Resume() { _ = a.lock(unix.F_RDLCK) }

// Finish says that the last process of the step is gone.
func (a *Active) Finish() { _ = a.lock(unix.F_UNLCK) }
