package files

import (
	"errors"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/raw"
	"agentsh/sandbox/internal/task"
)

const (
	// tmpfileFlag is O_TMPFILE without the O_DIRECTORY that goes with it.
	tmpfileFlag = unix.O_TMPFILE &^ unix.O_DIRECTORY
	writeFlags  = unix.O_ACCMODE | unix.O_CREAT | unix.O_TRUNC | unix.O_APPEND | tmpfileFlag
	// regularFlag is OPENAT2_REGULAR, and errFileType its EFTYPE (Linux 7.2).
	regularFlag = 1 << 32
	errFileType = unix.Errno(134)
	// knownFlags are O_ACCMODE, and those from O_CREAT to O_TMPFILE.
	knownFlags   = unix.O_ACCMODE | (tmpfileFlag<<1 - unix.O_CREAT)
	knownResolve = unix.RESOLVE_NO_XDEV | unix.RESOLVE_NO_MAGICLINKS | unix.RESOLVE_NO_SYMLINKS | unix.RESOLVE_BENEATH | unix.RESOLVE_IN_ROOT | resolveCached
	// resolveCached only spares the caller a wait.
	resolveCached = 0x20
)

// OpenFlags are those of open(2).
type OpenFlags int

func (o OpenFlags) has(flag OpenFlags) bool { return o&flag != 0 }
func (o OpenFlags) reads() bool             { return o&unix.O_ACCMODE != unix.O_WRONLY }
func (o OpenFlags) writes() bool            { return o.has(unix.O_ACCMODE | unix.O_TRUNC) }
func (o OpenFlags) exclusive() bool         { return o.has(unix.O_CREAT) && o.has(unix.O_EXCL) }

// decodeHow refuses whatever is newer than we are, as a kernel of our age would.
func decodeHow(bytes []byte) (how unix.OpenHow, err error) {
	// The kernel checks the structure before it finds that the path is empty.
	if err := raw.CheckOpenHow(bytes); !errors.Is(err, unix.ENOENT) && !errors.Is(err, unix.EBADF) {
		return how, err
	}
	for _, b := range bytes[copy(task.BytesOf(&how), bytes):] {
		if b != 0 {
			return how, unix.E2BIG
		}
	}
	if how.Flags&^(knownFlags|regularFlag) != 0 || how.Resolve&^knownResolve != 0 {
		return how, unix.EINVAL
	}
	return how, nil
}

// decodeFlags is for open and openat, which ignore a flag that the kernel does not know. One that only we
// do not know might mean anything, so it is refused.
func decodeFlags(flags int) (OpenFlags, error) {
	for rest := uint32(flags) &^ knownFlags; rest != 0; rest &= rest - 1 {
		how := unix.OpenHow{Flags: uint64(rest & -rest)}
		if err := raw.CheckOpenHow(task.BytesOf(&how)); errors.Is(err, unix.ENOENT) || errors.Is(err, unix.EBADF) {
			return 0, unix.EINVAL
		}
	}
	return OpenFlags(flags & knownFlags), nil
}
