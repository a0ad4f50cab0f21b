package sandbox

import (
	"fmt"
	"strconv"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/resolve"
)

// A command that could open the user's other terminals could read their keys, or draw over a question.
// The session's own are those that it was given, and those that it made.

func isPty(st *unix.Stat_t) bool {
	const ptyMajor = 136
	return st.Mode&unix.S_IFMT == unix.S_IFCHR && unix.Major(st.Rdev) == ptyMajor
}

// terminalFact includes the time, since a pty's number is soon given out again.
func terminalFact(st *unix.Stat_t) string { return fmt.Sprint("pty ", st.Dev, st.Rdev, st.Ctim) }

func (c *call) isOthersTerminal(f *resolve.File) bool {
	if !isPty(&f.Stat) {
		return false
	}
	is := func(st *unix.Stat_t, err error) bool { return err == nil && isPty(st) && st.Rdev == f.Stat.Rdev }
	var st unix.Stat_t
	if c.OuterTerminal > 0 && is(&st, unix.Fstat(c.OuterTerminal, &st)) {
		return true
	}
	// Where we do not perform opens, we do not see which ptys the session makes.
	if !c.can.perform || c.Terminal > 0 && is(&st, unix.Fstat(c.Terminal, &st)) || c.ledger.Has(terminalFact(&f.Stat)) {
		return false
	}
	if own, err := proc.ReadStat(c.task.TID); err == nil && own.Terminal == f.Stat.Rdev {
		return false
	}
	for fd := range 3 {
		if held, err := c.descriptor(fd); err == nil {
			held.Close()
			if is(&held.Stat, nil) {
				return false
			}
		}
	}
	return true
}

// noteTerminal records the pty of a master that the session has just opened.
func (c *call) noteTerminal(master int) {
	var st unix.Stat_t
	if n, err := unix.IoctlGetUint32(master, unix.TIOCGPTN); err == nil && unix.Stat("/dev/pts/"+strconv.Itoa(int(n)), &st) == nil {
		c.ledger.Add(terminalFact(&st))
	}
}

// renoteTerminal follows a change to one of the session's ptys.
func (c *call) renoteTerminal(f *resolve.File) {
	var st unix.Stat_t
	if isPty(&f.Stat) && c.ledger.Has(terminalFact(&f.Stat)) && unix.Fstat(f.FD, &st) == nil {
		c.ledger.Add(terminalFact(&st))
	}
}

// The device numbers of /dev/tty and /dev/ptmx.
const controllingTerminal, terminalMultiplexer = 5 << 8, 5<<8 | 2

// openTerminal opens what /dev/tty means to the task.
func (c *call) openTerminal(flags int) (int, error) {
	theirs, err := proc.ReadStat(c.task.TID)
	if err != nil || theirs.Terminal == 0 {
		return -1, unix.ENXIO
	}
	if ours, err := proc.ReadStat(c.pid); err == nil && ours.Terminal == theirs.Terminal {
		return unix.Open("/dev/tty", flags, 0)
	}
	if !isPty(&unix.Stat_t{Mode: unix.S_IFCHR, Rdev: theirs.Terminal}) {
		return -1, unix.ENXIO
	}
	return unix.Open("/dev/pts/"+strconv.Itoa(int(unix.Minor(theirs.Terminal))), flags, 0)
}
