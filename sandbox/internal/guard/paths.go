package guard

import (
	"iter"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"agentsh/policy"
	"agentsh/sandbox/internal/resolve"
)

// Paths is a set of files and trees, which need not exist.
type Paths struct {
	trees []string
	// ways are the directories and symlinks that lead to them.
	ways map[string]bool
}

// LookUp follows the paths.
func LookUp(paths []string) *Paths {
	p := &Paths{ways: map[string]bool{}}
	links := map[string]string{}
	for _, name := range paths {
		if name, err := filepath.Abs(name); err == nil {
			p.add(name, links)
		}
	}
	return p
}

// add follows name by hand, to see each symlink on the way. links remembers what was read.
func (p *Paths) add(name string, links map[string]string) {
	at := "/"
	for followed := 0; name != "" && followed < 40; {
		var component string
		component, name, _ = strings.Cut(strings.TrimLeft(name, "/"), "/")
		next := filepath.Join(at, component)
		text, seen := links[next]
		if !seen {
			text, _ = os.Readlink(next)
			links[next] = text
		}
		if p.ways[next] = true; text == "" {
			at = next
			continue
		}
		if name, followed = text+"/"+name, followed+1; text[0] == '/' {
			at = "/"
		}
	}
	// An event log may be a terminal or /dev/null, which are not ours to keep.
	if at != "/" && !resolve.Within(at, "/proc") && (!resolve.Within(at, "/dev") || resolve.Within(at, "/dev/shm")) {
		p.trees = append(p.trees, at)
	}
}

// Ways returns every directory and symlink that the paths lead through.
func (p *Paths) Ways() iter.Seq[string] { return maps.Keys(p.ways) }

// Trees returns them, canonical.
func (p *Paths) Trees() []string { return p.trees }

// Holds reports whether a canonical path is one of the files, or lies in one of the trees.
func (p *Paths) Holds(canonical string) bool {
	for _, tree := range p.trees {
		if resolve.Within(canonical, tree) {
			return true
		}
	}
	return false
}

// Forbids reports whether a change at a canonical path must be refused. A missing directory on the
// way may be made, and one that is there may have its mode, owner and times changed.
func (p *Paths) Forbids(op policy.FileOp, canonical string) bool {
	switch op {
	case policy.OpMkdir, policy.OpWrite, policy.OpChmod, policy.OpChown:
		return p.Holds(canonical)
	default:
		return p.Holds(canonical) || p.ways[canonical]
	}
}

// stagePrefix starts the name that an entry has for a moment in the middle of a rename.
const stagePrefix = ".agentsh-moving-"

// StageName returns such a name. The generator is ChaCha8, seeded by the kernel.
func StageName() string { return stagePrefix + strconv.FormatUint(rand.Uint64(), 36) }

// Staged reports whether a path leads through such a name, at which the entry's rules would not hold.
func Staged(canonical string) bool { return strings.Contains(canonical, "/"+stagePrefix) }
