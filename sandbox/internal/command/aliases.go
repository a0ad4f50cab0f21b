package command

import (
	"bytes"
	"encoding/binary"
	"path"
	"slices"
	"strings"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/resolve"
	"agentsh/unwrap"
)

var systemDirs = [...]string{"/usr/bin", "/usr/sbin", "/usr/local/bin", "/usr/local/sbin", "/bin", "/sbin"}

// inPlace run other programs without an exec, so they are looked for under any policy.
var inPlace = [...]string{
	"busybox", "toybox", "coreutils", "/lib64/ld-linux-x86-64.so.2", "/lib/ld-linux-aarch64.so.1",
	"/lib/ld-musl-x86_64.so.1", "/lib/ld-musl-aarch64.so.1",
}

func inSystemDir(canonical string) bool { return slices.Contains(systemDirs[:], path.Dir(canonical)) }

// index holds the paths of the programs that a rule restricts by name. It lasts until a system directory changes.
// It holds nothing of the files themselves, which can change while their directories do not.
type index struct {
	mu     sync.Mutex
	stamps [len(systemDirs)]stamp
	paths  []string
	built  bool
}

type stamp struct {
	id      resolve.ID
	changed unix.Timespec
}

// Prepare does ahead of time what the first Inspect would wait for.
func (in *Inspector) Prepare() { in.restricted() }

// Aliases returns the restricted programs of the system that f is, or is an exact copy of.
func (in *Inspector) Aliases(f *resolve.File) (aliases []string) {
	for _, name := range in.restricted() {
		var st unix.Stat_t
		if err := unix.Stat(name, &st); err != nil || st.Mode&unix.S_IFMT != unix.S_IFREG {
			proc.NoteShortage(err)
			continue
		}
		if resolve.IDOf(&st) == resolve.IDOf(&f.Stat) || st.Size == f.Stat.Size && sameContents(f, name) {
			aliases = append(aliases, name)
			// The copy of a multi-call binary is known only by the name of the binary itself.
			if target, err := resolveLinks(name); err == nil && target != name && unwrap.IsMultiCall(path.Base(target)) {
				aliases = append(aliases, target)
			}
		}
	}
	return aliases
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

func (in *Inspector) restricted() []string {
	var stamps [len(systemDirs)]stamp
	for i, dir := range systemDirs {
		var st unix.Stat_t
		if unix.Stat(dir, &st) == nil {
			stamps[i] = stamp{resolve.IDOf(&st), st.Ctim}
		}
	}
	x := &in.index
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.built && stamps == x.stamps {
		return x.paths
	}
	x.built, x.stamps, x.paths = true, stamps, nil
	literals, matchGlob := in.policy.RestrictedNames()
	literals = append(slices.Clone(literals), inPlace[:]...)
	for i, dir := range systemDirs {
		// /bin is mostly /usr/bin.
		if stamps[i] == (stamp{}) || slices.Contains(stamps[:i], stamps[i]) {
			continue
		}
		for _, name := range append(x.matching(dir, matchGlob), literals...) {
			if !strings.Contains(name, "/") {
				x.add(dir + "/" + name)
			}
		}
	}
	for _, name := range literals {
		if path.IsAbs(name) {
			x.paths = append(x.paths, name)
		}
	}
	return x.paths
}

func (x *index) add(name string) {
	var st unix.Stat_t
	if err := unix.Lstat(name, &st); err == nil || proc.NoteShortage(err) {
		x.paths = append(x.paths, name)
	}
}

// matching copies only the names that match, of the thousands in /usr/bin.
func (x *index) matching(dir string, match func(string) bool) (names []string) {
	if match == nil {
		return nil
	}
	fd, err := unix.Open(dir, unix.O_RDONLY|unix.O_DIRECTORY|unix.O_CLOEXEC, 0)
	if err != nil {
		x.built = x.built && !proc.NoteShortage(err)
		return nil
	}
	defer unix.Close(fd)
	const lengthAt, nameAt = unsafe.Offsetof(unix.Dirent{}.Reclen), unsafe.Offsetof(unix.Dirent{}.Name)
	buf := make([]byte, 8<<10)
	for n, _ := unix.Getdents(fd, buf); n > 0; n, _ = unix.Getdents(fd, buf) {
		for rest := buf[:n]; len(rest) > 0; rest = rest[binary.NativeEndian.Uint16(rest[lengthAt:]):] {
			if name := unsafe.String(&rest[nameAt], bytes.IndexByte(rest[nameAt:], 0)); match(name) {
				names = append(names, strings.Clone(name))
			}
		}
	}
	return names
}

// sameContents compares two files of one size. Nobody inside can have copied an original that is
// unreadable, but anybody can make a copy so.
func sameContents(f *resolve.File, original string) bool {
	a, err := unix.Open(original, unix.O_RDONLY|unix.O_CLOEXEC, 0)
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
