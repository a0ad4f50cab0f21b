package confine

import (
	"math/rand/v2"
	"os"
	"strconv"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/landlock"
	"agentsh/sandbox/internal/resolve"
)

// Spares provide for what is made in a split directory, which could be neither read nor run, since a domain
// cannot grow. But grants follow inodes, and we perform every creation: so empty directories and files
// wait in the state directory, granted in advance, and one of them is moved into place instead.
type Spares map[resolve.ID]Spare

// A Spare waits at Path, unless it is in use. No other inode ever gets that name.
type Spare struct {
	Path  string
	IsDir bool
	// Private says that only a launched agent may read it.
	Private bool
}

// pool is a directory of spares, and the number that a view gets.
type pool struct {
	dir         string
	dirs, files int
	private     bool
}

// draw grants spares of the pool, and makes those that it lacks.
func (s Spares) draw(ruleset landlock.Ruleset, access landlock.Access, p pool) {
	if p.dir == "" {
		return
	}
	wanted := map[bool]int{true: p.dirs, false: p.files}
	take := func(name string, isDir bool) {
		if wanted[isDir] > 0 && s.grant(ruleset, access, Spare{p.dir + "/" + name, isDir, p.private}) {
			wanted[isDir]--
		}
	}
	_ = os.MkdirAll(p.dir, 0o700)
	entries, _ := os.ReadDir(p.dir)
	for _, e := range entries {
		take(e.Name(), e.IsDir())
	}
	for range wanted[true] {
		if name := strconv.FormatUint(rand.Uint64(), 36); unix.Mkdir(p.dir+"/"+name, 0o700) == nil {
			take(name, true)
		}
	}
	for range wanted[false] {
		if name := strconv.FormatUint(rand.Uint64(), 36); unix.Mknod(p.dir+"/"+name, unix.S_IFREG|0o600, 0) == nil {
			take(name, false)
		}
	}
}

func (s Spares) grant(ruleset landlock.Ruleset, access landlock.Access, spare Spare) bool {
	id, ok := grant(ruleset, access, unix.AT_FDCWD, spare.Path, spare.IsDir)
	if ok {
		s[id] = spare
	}
	return ok
}
