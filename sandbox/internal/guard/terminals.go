package guard

import (
	"fmt"
	"strconv"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/ledger"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/resolve"
)

// Terminals tells the session's ptys from the user's others, where a command could read keys or draw over a question.
// The session's own are those that it was given, and those that it made.
type Terminals struct {
	ledger *ledger.Ledger
	// own is a descriptor of the pty that the program may use, and outer of the terminal behind it. Either may be 0.
	own, outer int
}

// The device numbers of /dev/tty and /dev/ptmx.
const (
	ControllingTerminal = 5 << 8
	terminalMultiplexer = 5<<8 | 2
)

// IsPty reports whether a file is the slave side of a pty.
func IsPty(st *unix.Stat_t) bool {
	const ptyMajor = 136
	return st.Mode&unix.S_IFMT == unix.S_IFCHR && unix.Major(st.Rdev) == ptyMajor
}

func isPtyAt(fd int, device uint64) bool {
	var st unix.Stat_t
	return fd > 0 && unix.Fstat(fd, &st) == nil && IsPty(&st) && st.Rdev == device
}

// terminalFact includes the time, since a pty's number is soon given out again.
func terminalFact(st *unix.Stat_t) string { return fmt.Sprint("pty ", st.Dev, st.Rdev, st.Ctim) }

// IsScreen reports whether a file is the pty that we gave the program.
func (t Terminals) IsScreen(st *unix.Stat_t) bool { return IsPty(st) && isPtyAt(t.own, st.Rdev) }

// IsOthers reports whether f is a pty that is not the session's. paths is the resolver that found it.
func (t Terminals) IsOthers(paths *resolve.Resolver, f *resolve.File) bool {
	switch {
	case !IsPty(&f.Stat):
		return false
	case isPtyAt(t.outer, f.Stat.Rdev):
		return true
	// Where we do not perform opens, we do not see which ptys the session makes.
	case !paths.Task.Host.Acts || t.IsScreen(&f.Stat) || t.ledger.Has(terminalFact(&f.Stat)):
		return false
	}
	if own, err := proc.ReadStat(paths.Task.TID); err == nil && own.Terminal == f.Stat.Rdev {
		return false
	}
	for fd := range 3 {
		if held, err := paths.Opened(fd); err == nil {
			if held.Close(); IsPty(&held.Stat) && held.Stat.Rdev == f.Stat.Rdev {
				return false
			}
		}
	}
	return true
}

// Opened follows an open of f as fd, which makes a pty if f is the multiplexer.
func (t Terminals) Opened(f *resolve.File, fd int) {
	if !f.Is(unix.S_IFCHR) || f.Stat.Rdev != terminalMultiplexer {
		return
	}
	var st unix.Stat_t
	if n, err := unix.IoctlGetUint32(fd, unix.TIOCGPTN); err == nil && unix.Stat("/dev/pts/"+strconv.Itoa(int(n)), &st) == nil {
		_ = t.ledger.Add(terminalFact(&st))
	}
}

// Changed follows a change to the attributes of f, which may be one of the session's ptys.
func (t Terminals) Changed(f *resolve.File) {
	var st unix.Stat_t
	if IsPty(&f.Stat) && t.ledger.Has(terminalFact(&f.Stat)) && unix.Fstat(f.FD, &st) == nil {
		_ = t.ledger.Add(terminalFact(&st))
	}
}
