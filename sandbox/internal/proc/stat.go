// Package proc reads what /proc says about processes. It imports nothing of ours.
package proc

import (
	"bytes"
	"errors"
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

// Layout is where exec put a program in memory. A fork keeps it, and an exec draws it anew.
type Layout struct{ Code, Stack, Args, EnvEnd uint64 }

// Stat is the part of /proc/PID/stat that we use.
type Stat struct {
	PID, Parent, Group, Session int
	Stopped                     bool
	Name                        string
	Terminal                    uint64
	KernelThread                bool
	Threads                     int
	// Ended says that it is a zombie, whose parent will get Status.
	Ended  bool
	Status unix.WaitStatus
	// Forked says that there has been no exec since the fork.
	Forked bool
	// Foreground is the terminal's foreground group, and Started the start time in ticks.
	Foreground int
	Started    uint64
	// Layout is zero for a process that we may not inspect.
	Layout  Layout
	ArgsEnd uint64
	// Own is the processor time that it has used, and Reaped that of the children that it has waited for.
	Own, Reaped Times
	// Resident is in bytes.
	Resident int64
}

// Path names an entry of a process's directory.
func Path(pid int, entry string) string { return "/proc/" + strconv.Itoa(pid) + "/" + entry }

// ReadStat reads a process's or a thread's stat file.
func ReadStat(pid int) (Stat, error) {
	var buf [1024]byte
	b, err := Read(unix.AT_FDCWD, Path(pid, "stat"), buf[:])
	if err != nil {
		return Stat{}, err
	}
	// The name may hold spaces and brackets.
	open, end := bytes.IndexByte(b, '('), bytes.LastIndexByte(b, ')')
	if open < 0 || end < open || end+2 > len(b) {
		return Stat{}, unix.ESRCH
	}
	var f [53]uint64
	for i, rest := 3, b[end+2:]; i < len(f) && len(rest) > 0; i++ {
		var word []byte
		word, rest, _ = bytes.Cut(rest, []byte{' '})
		f[i] = number(word, 10)
	}
	const kthread, forkNoExec = 0x00200000, 0x40
	st := Stat{PID: pid, Parent: int(f[4]), Group: int(f[5]), Name: string(b[open+1 : end]), Terminal: f[7], KernelThread: f[9]&kthread != 0}
	st.Session, st.Foreground, st.Started, st.Stopped = int(f[6]), int(f[8]), f[22], bytes.HasPrefix(b[end+2:], []byte("T"))
	st.Threads, st.Forked = int(f[20]), f[9]&forkNoExec != 0
	st.Ended, st.Status = bytes.HasPrefix(b[end+2:], []byte("Z")) && st.Threads <= 1, unix.WaitStatus(f[52])
	st.Own, st.Reaped, st.Resident = times(f[14], f[15]), times(f[16], f[17]), int64(f[24])*int64(os.Getpagesize())
	if f[28] != 0 {
		st.Layout, st.ArgsEnd = Layout{f[26], f[28], f[48], f[51]}, f[49]
	}
	return st, nil
}

// Read returns a whole file, in buf if it fits.
func Read(dir int, name string, buf []byte) ([]byte, error) {
	fd, err := unix.Openat(dir, name, unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		NoteShortage(err)
		return nil, err
	}
	defer unix.Close(fd)
	return Reread(fd, buf)
}

// Reread is Read for a file that is already open. The file must be one that /proc renders in
// one piece, so that a short read is its end.
func Reread(fd int, buf []byte) ([]byte, error) {
	for {
		n, err := unix.Pread(fd, buf, 0)
		if err != nil {
			return nil, err
		}
		if n < len(buf) {
			return buf[:n], nil
		}
		buf = make([]byte, 4*len(buf))
	}
}

// Starved reports whether a read failed for want of descriptors or memory, which says nothing about the process.
func Starved(err error) bool {
	return errors.Is(err, unix.EMFILE) || errors.Is(err, unix.ENFILE) || errors.Is(err, unix.ENOMEM)
}

// number parses the leading digits of b.
func number(b []byte, base uint64) (n uint64) {
	for _, c := range b {
		switch {
		case '0' <= c && c <= '9':
			n = n*base + uint64(c-'0')
		case base == 16 && 'a' <= c && c <= 'f':
			n = n*base + uint64(c-'a'+10)
		default:
			return n
		}
	}
	return n
}
