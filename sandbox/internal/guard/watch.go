package guard

import (
	"os"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/keep"
	"agentsh/policy"
	"agentsh/sandbox/internal/resolve"
	"agentsh/sandbox/internal/session"
	"agentsh/sandbox/internal/trap"
)

// Watch knows what the guards of one invocation cover.
type Watch struct {
	// Own returns agentsh's own files. They are looked up before the first change, which most commands never make.
	Own       func() *Paths
	Terminals Terminals
	// Kept returns the directory in which undo keeps old states.
	Kept func() *Paths

	session *session.Session
}

// NewWatch takes the files and trees that are ours besides the policy and the binary.
func NewWatch(s *session.Session, protected []string, terminal, outerTerminal int) *Watch {
	// One of them is the state directory.
	var stores []string
	for _, dir := range protected {
		stores = append(stores, keep.Dir(dir))
	}
	own := session.Derive(s, func(p *policy.Policy) *Paths {
		paths := slices.Concat(p.Files, protected, stores)
		if binary, err := os.Executable(); err == nil {
			paths = append(paths, binary)
		}
		return LookUp(paths)
	})
	kept := sync.OnceValue(func() *Paths { return LookUp(stores) })
	return &Watch{Own: own, Kept: kept, Terminals: Terminals{s.Ledger, terminal, outerTerminal}, session: s}
}

// Open returns the guard that an open of f would meet. What we open, we open with our own rights, and those are not lent.
// paths is the resolver that found f.
func (w *Watch) Open(who trap.Who, paths *resolve.Resolver, f *resolve.File, writes bool) Guard {
	switch {
	// O_PATH opens are not trapped, and could have come through another process's /proc/PID/fd.
	case f.Anonymous() && f.Held >= 0:
		return OtherProcesses
	case f.Is(unix.S_IFBLK), f.Is(unix.S_IFCHR) && isMemoryDevice(f.Stat.Rdev), f.Path == "/proc/kcore":
		return RawDevices
	case !writes && w.Kept().Holds(f.Path):
		return KeptFiles
	case w.Terminals.IsOthers(paths, f):
		return OtherTerminals
	case !f.Exists() || unix.Major(f.Stat.Dev) != 0:
		return None
	}
	entry, inProcess := resolve.InProcess(f.FD, f.Path)
	if inProcess && (isPrivateEntry(entry.Name) || writes) && !paths.IsOwn(f.FD, entry) && !w.MayEnter(who, paths, entry) {
		return OtherProcesses
	}
	return None
}

// MayEnter reports whether who may use another process's entry in /proc: its root, cwd, exe or descriptors, say.
func (w *Watch) MayEnter(who trap.Who, paths *resolve.Resolver, e resolve.ProcEntry) bool {
	if !e.Foreign {
		return w.session.MayInspect(who, e.PID)
	}
	target, err := paths.Task.Locate(e.PID)
	return err == nil && w.session.MayInspect(who, target.PID)
}

// isPrivateEntry names what the kernel shows only to those who could trace the process.
func isPrivateEntry(name string) bool {
	switch first, _, _ := strings.Cut(name, "/"); first {
	case "mem", "environ", "fd", "fdinfo", "map_files", "auxv", "pagemap", "stack", "syscall", "maps", "smaps":
		return true
	}
	return false
}

func isMemoryDevice(dev uint64) bool {
	minor := unix.Minor(dev)
	return unix.Major(dev) == 1 && (minor == 1 || minor == 2 || minor == 4)
}

// Mknod returns the guard against making a node. A device is judged by its name in /dev, so it must not get
// another, unless it is a whiteout, or null, zero, full, random or urandom.
func Mknod(kind uint32, dev uint64) Guard {
	harmless := dev == 0 || unix.Major(dev) == 1 && !isMemoryDevice(dev) && unix.Minor(dev) <= 9
	if kind == unix.S_IFBLK || kind == unix.S_IFCHR && !harmless {
		return RawDevices
	}
	return None
}
