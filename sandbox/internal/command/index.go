package command

import (
	"os"
	"path"
	"slices"
	"strings"
	"sync"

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
// directories changes. It holds nothing of the files themselves, which can change while their directories do not.
type index struct {
	// system marks the system's own directories. Their index also has inPlace, and the rules' whole paths.
	system bool
	dirs   []string

	mu     sync.Mutex
	stamps []stamp
	paths  []string
}

type stamp struct {
	id      resolve.ID
	changed unix.Timespec
}

func (x *index) find(rules *policy.Policy) []string {
	stamps := make([]stamp, len(x.dirs))
	for i, dir := range x.dirs {
		var st unix.Stat_t
		if unix.Stat(dir, &st) == nil {
			stamps[i] = stamp{resolve.IDOf(&st), st.Ctim}
		}
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	if !slices.Equal(stamps, x.stamps) {
		before := proc.Shortages()
		if x.paths, x.stamps = x.build(rules, stamps), stamps; proc.Shortages() != before {
			x.stamps = nil
		}
	}
	return x.paths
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
		for _, name := range append(matching(dir, matchGlob), literals...) {
			if strings.Contains(name, "/") {
				continue
			}
			if _, err := os.Lstat(dir + "/" + name); err == nil || proc.NoteShortage(err) {
				paths = append(paths, dir+"/"+name)
			}
		}
	}
	for _, name := range literals {
		if x.system && path.IsAbs(name) {
			paths = append(paths, name)
		}
	}
	return paths
}

func matching(dir string, match func(string) bool) []string {
	if match == nil {
		return nil
	}
	f, err := os.OpenFile(dir, os.O_RDONLY|unix.O_DIRECTORY, 0)
	if err != nil {
		proc.NoteShortage(err)
		return nil
	}
	defer f.Close()
	names, _ := f.Readdirnames(-1)
	return slices.DeleteFunc(names, func(name string) bool { return !match(name) })
}
