package proc

import (
	"bytes"
	"slices"

	"golang.org/x/sys/unix"
)

// IDs are the four user or group ids of a thread.
type IDs struct{ Real, Effective, Saved, FS int }

// Credentials decide what a thread may do.
type Credentials struct {
	UID, GID IDs
	Groups   []int
	// Caps is the effective set.
	Caps uint64
}

// Equal reports whether both give the same rights.
func (c *Credentials) Equal(o *Credentials) bool {
	return c.UID == o.UID && c.GID == o.GID && c.Caps == o.Caps && slices.Equal(c.Groups, o.Groups)
}

// Status is the text of /proc/PID/status, or of an fdinfo file. Fields are parsed on demand.
type Status []byte

// ReadStatus reads a process's or a thread's status file.
func ReadStatus(pid int) (Status, error) {
	return Read(unix.AT_FDCWD, Path(pid, "status"), make([]byte, 2048))
}

// field finds a line other than the first. The kernel escapes newlines in the only free text.
func (s Status) field(name string) []byte {
	_, rest, _ := bytes.Cut(s, []byte("\n"+name+":\t"))
	line, _, _ := bytes.Cut(rest, []byte{'\n'})
	return line
}

// State returns the letter of a thread's state, or 0.
func (s Status) State() byte {
	if state := s.field("State"); len(state) > 0 {
		return state[0]
	}
	return 0
}

// Int returns a decimal field, or 0.
func (s Status) Int(name string) int { return int(number(s.field(name), 10)) }

// Set returns a hexadecimal field: a set of signals or capabilities.
func (s Status) Set(name string) uint64 { return number(s.field(name), 16) }

// Octal returns an octal field: a umask, or a descriptor's flags.
func (s Status) Octal(name string) int { return int(number(s.field(name), 8)) }

// Ints returns a field that lists numbers.
func (s Status) Ints(name string) []int {
	var all []int
	for word := range bytes.FieldsSeq(s.field(name)) {
		all = append(all, int(number(word, 10)))
	}
	return all
}

// Credentials returns the thread's ids and capabilities.
func (s Status) Credentials() (Credentials, error) {
	u, g := s.Ints("Uid"), s.Ints("Gid")
	if len(u) != 4 || len(g) != 4 {
		return Credentials{}, unix.ESRCH
	}
	return Credentials{IDs{u[0], u[1], u[2], u[3]}, IDs{g[0], g[1], g[2], g[3]}, s.Ints("Groups"), s.Set("CapEff")}, nil
}
