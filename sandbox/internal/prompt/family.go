// Package prompt is the family of calls by which a shell on a terminal shows that it reads a command line. They all
// continue, and only tell the session where its steps begin and end. It imports no other family and no engine.
//
// A line editor turns the terminal's canonical mode off at the prompt, and on again when it has a line.
// dash has no editor, and just reads.
package prompt

import (
	"encoding/binary"
	"os"
	"path"
	"sync"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/session"
	"agentsh/sandbox/internal/trap"
)

// Family follows one shell.
type Family struct {
	Steps *session.Steps
	// Shell is the path of a shell that prompts, or empty.
	Shell string

	mu sync.Mutex
	// editing says that the shell is at its prompt.
	editing bool
	// begun are the earlier lines of a command that has several.
	begun string
	// buffer is where dash is reading a line to.
	buffer uint64
	known  insight
}

// Rows traps nothing unless there is such a shell.
func (f *Family) Rows() (rows []trap.Row) {
	if f.Shell == "" {
		return nil
	}
	for _, request := range [...]uint32{unix.TCSETS, unix.TCSETSW, unix.TCSETS2, unix.TCSETSW2} {
		rows = append(rows, trap.On(unix.SYS_IOCTL, trap.Observe(f.setModes), filter.Int(1, request)))
	}
	if real, _ := os.Readlink(f.Shell); path.Base(f.Shell) == "dash" || path.Base(real) == "dash" {
		rows = append(rows, trap.On(unix.SYS_READ, trap.Observe(f.read), filter.Int(0, 0), filter.Int(2, dashBuffer)))
	}
	return rows
}

func (f *Family) setModes(c *trap.Call) {
	const localModes = 12
	var modes [4]byte
	if c.PID != f.Steps.Shell() || c.Read(c.Args[2]+localModes, modes[:]) != nil {
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	editing := binary.NativeEndian.Uint32(modes[:])&unix.ICANON == 0
	if editing == f.editing {
		return
	}
	// The user may have had the shell exec another program.
	switch shell := f.known.into(c.Task); {
	case shell == nil, shell.executing():
		return
	case editing && shell.continues():
	case editing:
		f.begun = ""
		f.Steps.EndLine(shell.status())
	default:
		f.accept(shell.line())
	}
	f.editing = editing
}

func (f *Family) accept(text string, state lineState) {
	switch {
	case state == abandoned:
		f.Steps.DropLine()
	case f.begun != "":
		f.Steps.DropLine()
		text = f.begun + "\n" + text
		fallthrough
	default:
		f.begun = text
		f.Steps.BeginLine(session.Line{Text: text, Known: state == accepted})
	}
}
