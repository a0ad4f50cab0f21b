package command

import (
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/resolve"
)

var systemDirs = []string{"/usr/bin", "/usr/sbin", "/usr/local/bin", "/usr/local/sbin", "/bin", "/sbin"}

// inPlace run other programs without an exec, so they are looked for under any policy.
var inPlace = []string{
	"busybox", "toybox", "coreutils", "/lib64/ld-linux-x86-64.so.2", "/lib/ld-linux-aarch64.so.1",
	"/lib/ld-musl-x86_64.so.1", "/lib/ld-musl-aarch64.so.1",
}

func inSystemDir(canonical string) bool { return slices.Contains(systemDirs, path.Dir(canonical)) }

// index holds the paths of the programs in some directories that a rule restricts by name. It lasts until one of the
// directories changes.
type index struct {
	// system marks the system's own directories. Their index also has inPlace, and the rules' whole paths.
	system bool
	dirs   []string

	mu     sync.Mutex
	stamps []stamp
	paths  []string
	// bySize has the paths by the sizes that their files had when measured.
	bySize   map[int64][]string
	measured time.Time
}

// sizesLast is short, because a file can change while its directory does not.
const sizesLast = 100 * time.Millisecond

type stamp struct {
	id      resolve.ID
	changed unix.Timespec
}

// find returns all the paths.
func (x *index) find(rules *policy.Policy) []string {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.refresh(rules)
	return x.paths
}

// ofSize returns the paths of the programs that have this size, or had it a moment ago.
func (x *index) ofSize(rules *policy.Policy, size int64) []string {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.refresh(rules); time.Since(x.measured) < sizesLast {
		return x.bySize[size]
	}
	x.bySize, x.measured = map[int64][]string{}, time.Now()
	for _, name := range x.paths {
		var st unix.Stat_t
		if err := unix.Stat(name, &st); err == nil {
			x.bySize[st.Size] = append(x.bySize[st.Size], name)
		} else if proc.NoteShortage(err) {
			x.measured = time.Time{}
		}
	}
	return x.bySize[size]
}

func (x *index) refresh(rules *policy.Policy) {
	stamps := make([]stamp, len(x.dirs))
	for i, dir := range x.dirs {
		var st unix.Stat_t
		if unix.Stat(dir, &st) == nil {
			stamps[i] = stamp{resolve.IDOf(&st), st.Ctim}
		}
	}
	if !slices.Equal(stamps, x.stamps) {
		x.measured = time.Time{}
		before := proc.Shortages()
		if x.paths, x.stamps = x.build(rules, stamps), stamps; proc.Shortages() != before {
			x.stamps = nil
		}
	}
}

func (x *index) build(rules *policy.Policy, stamps []stamp) (paths []string) {
	literals, matchGlob := rules.RestrictedNames()
	if x.system {
		literals = slices.Concat(literals, inPlace)
	}
	for i, dir := range x.dirs {
		// /bin is mostly /usr/bin.
		if stamps[i] == (stamp{}) || slices.Contains(stamps[:i], stamps[i]) {
			continue
		}
		for _, name := range present(dir, literals, matchGlob) {
			paths = append(paths, dir+"/"+name)
		}
	}
	for _, name := range literals {
		if x.system && path.IsAbs(name) {
			paths = append(paths, name)
		}
	}
	return paths
}

// present returns the names in dir that are among the literals, or match.
func present(dir string, literals []string, match func(string) bool) (names []string) {
	if match != nil {
		if names, ok := list(dir, func(name string) bool { return match(name) || slices.Contains(literals, name) }); ok {
			return names
		}
	}
	for _, name := range literals {
		if strings.Contains(name, "/") {
			continue
		}
		if err := unix.Lstat(dir+"/"+name, new(unix.Stat_t)); err == nil || proc.NoteShortage(err) {
			names = append(names, name)
		}
	}
	return names
}

// list returns the wanted names in dir, and whether it could be read. It is large, and so taken in small pieces.
func list(dir string, wanted func(string) bool) (names []string, ok bool) {
	fd, err := unix.Open(dir, unix.O_RDONLY|unix.O_DIRECTORY|unix.O_CLOEXEC, 0)
	if err != nil {
		proc.NoteShortage(err)
		return nil, false
	}
	defer unix.Close(fd)
	var buf [4096]byte
	for piece := []string(nil); ; {
		n, err := unix.ReadDirent(fd, buf[:])
		if n <= 0 {
			return names, err == nil
		}
		_, _, piece = unix.ParseDirent(buf[:n], -1, piece[:0])
		names = append(names, slices.DeleteFunc(piece, func(name string) bool { return !wanted(name) })...)
	}
}
