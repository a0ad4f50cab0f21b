package command

import (
	"bytes"
	"path"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/resolve"
	"agentsh/unwrap"
)

// settled is the age from which a file counts as old. It is well above sizesLast and the grain of any file system's clock.
const settled = 3 * time.Second

// state tells whether a file has been written, replaced or linked.
type state struct {
	stamp
	size int64
}

func stateOf(f *resolve.File) state {
	return state{stamp{resolve.IDOf(&f.Stat), f.Stat.Ctim}, f.Stat.Size}
}

// identify finds the restricted programs that f is, or is an exact copy of. called is the name that it was given.
func (in *Inspector) identify(f *resolve.File, called string) Program {
	// A name that the session cannot have made is no disguise. Launchers such as rustup, and shims such as
	// pyenv's, are one file or one text under many names, and a rule on one must not catch the rest.
	return in.identifyAs(f, !in.outOfReach(f.Path) || called != f.Path && !in.outOfReach(called))
}

func (in *Inspector) identifyAs(f *resolve.File, suspect bool) Program {
	p := Program{ID: resolve.IDOf(&f.Stat), suspect: suspect}
	// A disguise needs a new file or a new name. Any other program is only looked up.
	if !suspect && time.Since(time.Unix(f.Stat.Ctim.Unix())) > settled {
		p.state, p.alike = stateOf(f), in.system.ofSize(in.policy, f.Stat.Size)
	} else {
		p.alike = in.system.find(in.policy)
	}
	p.aliases = aliasesOf(f, p.alike)
	if suspect {
		p.onPath = copiesOf(f, in.onPath.find(in.policy))
	}
	return p
}

func aliasesOf(f *resolve.File, names []string) (aliases []string) {
	for _, name := range copiesOf(f, names) {
		aliases = append(aliases, name)
		// The copy of a multi-call binary is known only by the name of the binary itself.
		if target, err := resolveLinks(name); err == nil && target != name && unwrap.IsMultiCall(path.Base(target)) {
			aliases = append(aliases, target)
		}
	}
	return aliases
}

// Is reports whether f is the program. It compares contents too: a file can be overwritten with a copy of another until it runs.
func (in *Inspector) Is(f *resolve.File, p *Program) bool {
	if p.state == stateOf(f) {
		return slices.Equal(aliasesOf(f, p.alike), p.aliases)
	}
	now := in.identifyAs(f, p.suspect)
	return now.ID == p.ID && slices.Equal(now.aliases, p.aliases) && slices.Equal(now.onPath, p.onPath)
}

// outOfReach reports whether the rules keep the session from putting anything at a canonical path.
func (in *Inspector) outOfReach(canonical string) bool {
	denies := func(op policy.FileOp) bool {
		return in.policy.FileVerdict(policy.FileRequest{Op: op, Path: canonical}) == policy.Deny
	}
	return path.IsAbs(canonical) && !resolve.Within(canonical, "/proc") && denies(policy.OpSymlink) && denies(policy.OpCreate) && denies(policy.OpWrite)
}

func copiesOf(f *resolve.File, names []string) (copies []string) {
	for _, name := range names {
		var st unix.Stat_t
		if err := unix.Stat(name, &st); err != nil || st.Mode&unix.S_IFMT != unix.S_IFREG {
			proc.NoteShortage(err)
		} else if resolve.IDOf(&st) == resolve.IDOf(&f.Stat) || st.Size == f.Stat.Size && sameContents(f, name) {
			copies = append(copies, name)
		}
	}
	return copies
}

func resolveLinks(name string) (string, error) {
	fd, err := unix.Open(name, unix.O_PATH|unix.O_CLOEXEC, 0)
	if err != nil {
		proc.NoteShortage(err)
		return "", err
	}
	f, err := resolve.Describe(fd)
	f.Close()
	return f.Path, err
}

// sameContents compares two files of one size. Nobody inside can have copied an original that is
// unreadable, but anybody can make a copy so.
func sameContents(f *resolve.File, original string) bool {
	a, err := unix.Open(original, unix.O_RDONLY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		proc.NoteShortage(err)
		return false
	}
	defer unix.Close(a)
	b, err := f.Reopen(unix.O_RDONLY|unix.O_NONBLOCK, 0)
	if err != nil {
		proc.NoteShortage(err)
		return !inSystemDir(f.Path)
	}
	defer unix.Close(b)
	for size := 1024; ; size = 64 << 10 {
		ours, theirs := make([]byte, size), make([]byte, size)
		n, errA := unix.Read(a, ours)
		m, errB := unix.Read(b, theirs)
		if errA != nil || errB != nil || n == 0 && m == 0 {
			return true
		}
		if !bytes.Equal(ours[:n], theirs[:m]) {
			return false
		}
	}
}
