package gather

import (
	"hash/maphash"
	"maps"
	"slices"
	"strings"

	"agentsh/internal/undo"
	"agentsh/sandbox/audit"
)

// maxNamed paths are remembered by name. Any more, and those in git's directory and in build trees, are only counted.
const maxNamed = 50_000

// logged works out net changes from events, for the steps of which undo knows nothing. An event does not tell
// whether a rename replaced a file, or whether a file that was opened for writing was written.
type logged struct {
	gaps  map[int]bool
	areas undo.Areas
	named map[string]*file
	// counted has the others by the hash of their path, and trees the names of the trees that they are in, with "" for none.
	counted map[uint64]countedFile
	trees   []string
	seed    maphash.Seed
	// byStep is made once all events are in. Under 0 it has the whole session.
	byStep map[int]*touched
}

// A fate says whether a path existed before and after.
type fate struct{ before, after bool }

func (f fate) differs() bool { return f.before || f.after }

func (f fate) kind() undo.Kind {
	switch {
	case !f.before:
		return undo.Added
	case !f.after:
		return undo.Deleted
	}
	return undo.Modified
}

type touch struct {
	fate
	step int
}

type file struct {
	touches   []touch
	from      string
	directory bool
}

type countedFile struct {
	step  int32
	tree  uint16
	whole fate
}

func newLogged() *logged {
	return &logged{gaps: map[int]bool{}, named: map[string]*file{}, counted: map[uint64]countedFile{}, seed: maphash.MakeSeed()}
}

func (l *logged) add(e *audit.Event, step *Step) {
	switch e.Type[len(audit.TypeFilePrefix):] {
	case "create", "mknod", "symlink":
		l.note(step, e.Path, fate{false, true})
	case "mkdir":
		l.note(step, e.Path, fate{false, true}).directory = true
	case "link":
		l.note(step, e.NewPath, fate{false, true})
	case "delete":
		l.note(step, e.Path, fate{true, false})
	case "rmdir":
		l.note(step, e.Path, fate{true, false}).directory = true
	case "rename":
		l.rename(step, e.Path, e.NewPath)
	default:
		l.note(step, e.Path, fate{true, true})
	}
}

// rename takes a file that was just made, and then given a name, for a save of what had that name.
func (l *logged) rename(step *Step, from, to string) {
	old := l.note(step, from, fate{true, false})
	fresh := len(old.touches) > 0 && !old.touches[len(old.touches)-1].before && old.from == ""
	now := l.note(step, to, fate{fresh && !old.directory, true})
	if now.directory = old.directory; !fresh {
		if now.from = old.from; now.from == "" {
			now.from = strings.Clone(from)
		}
	}
	if !old.directory {
		return
	}
	for _, name := range slices.Collect(maps.Keys(l.named)) {
		if f := l.named[name]; strings.HasPrefix(name, from+"/") && f.touches[len(f.touches)-1].after {
			l.note(step, name, fate{true, false})
			l.note(step, to+name[len(from):], fate{false, true}).directory = f.directory
		}
	}
}

// note records what became of a path. The result is a dummy unless the path is remembered by name.
func (l *logged) note(step *Step, name string, now fate) *file {
	if step.Workspace == "" || !strings.HasPrefix(name, step.Workspace) || !strings.HasPrefix(name[len(step.Workspace):], "/") {
		return &file{}
	}
	l.areas.AddWorkspace(step.Workspace)
	f := l.named[name]
	if f == nil {
		if _, tree := l.areas.Of(name); tree != "" || len(l.named) >= maxNamed {
			l.count(step, name, tree, now)
			return &file{}
		}
		f = &file{}
		l.named[strings.Clone(name)] = f
	}
	last := len(f.touches) - 1
	if last < 0 || f.touches[last].step != step.Number {
		if last >= 0 {
			now.before = f.touches[last].after
		}
		f.touches, last = append(f.touches, touch{fate{now.before, false}, step.Number}), last+1
	}
	f.touches[last].after = now.after
	return f
}

func (l *logged) count(step *Step, name, tree string, now fate) {
	key := maphash.String(l.seed, name)
	c, known := l.counted[key]
	if !known {
		at := slices.Index(l.trees, tree)
		if at < 0 && len(l.trees) < 1000 {
			at, l.trees = len(l.trees), append(l.trees, strings.Clone(tree))
		}
		c = countedFile{tree: uint16(max(at, 0)), whole: now}
	}
	c.step, c.whole.after = int32(step.Number), now.after
	l.counted[key] = c
}
