package undo

import (
	"bytes"
	"io"
	"path"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/internal/area"
	"agentsh/internal/undo/internal/replay"
	"agentsh/internal/undo/internal/store"
)

// Kind says what became of a path.
type Kind string

// The kinds.
const (
	Added    Kind = "added"
	Modified Kind = "modified"
	Deleted  Kind = "deleted"
	Renamed  Kind = "renamed"
)

// Area tells work from git's own files, and from dependency and build trees.
type Area = area.Area

// The areas.
const (
	Work    = area.Work
	Git     = area.Git
	Derived = area.Derived
)

// A Change is the net change of one path. A directory has one only if its attributes changed, or if it came
// or went with nothing in it.
type Change struct {
	// Path and From are canonical. From is where a renamed file was.
	Path, From string
	Kind       Kind
	Old, New   Version
	// Tree is the git directory or the build tree that the path is in, unless its Area is Work.
	Area Area
	Tree string
	// NotKept says that Old cannot be shown or restored.
	NotKept bool
}

// A Version is what a path was at one moment.
type Version struct{ v *replay.Version }

// Exists reports whether there was such a path.
func (v Version) Exists() bool { return v.v.Exists() }

// Mode is stat's st_mode.
func (v Version) Mode() uint32 { return v.v.Mode }

// IsDir reports whether it was a directory.
func (v Version) IsDir() bool { return v.v.IsDir() }

// Size is a regular file's or a symlink's.
func (v Version) Size() int64 { return v.v.Size }

// ErrNotKept says that a content is not to be had.
var ErrNotKept = store.ErrGone

// Read calls use with a regular file's content or a symlink's text. Anything else is empty.
func (h *History) Read(v Version, use func(*io.SectionReader) error) (err error) {
	data := store.InMemory([]byte(v.v.Target))
	if v.v.IsFile() {
		if data, err = h.read(v.v.Content); err != nil {
			return err
		}
		data.Bytes = bytes.Clone(data.Bytes)
	}
	defer data.Close()
	return use(data.Reader())
}

// SameContent reports whether a change left the bytes alone.
func (h *History) SameContent(c *Change) bool { return h.sameContent(c.Path, c.Old.v, c.New.v) }

// Changes returns a range's net changes, in the order of their paths.
func (h *History) Changes(r Range) []Change {
	var changes []Change
	h.each(&r, func(path string, spans []*replay.Span) bool {
		if n := h.netOf(path, spans); n.changed {
			changes = append(changes, h.change(path, n.before, n.after))
			changes[len(changes)-1].NotKept = !h.has(n.before)
		}
		return true
	})
	return h.tidy(changes)
}

func (h *History) change(path string, old, now *replay.Version) Change {
	c := Change{Path: path, Kind: Modified, Old: Version{old}, New: Version{now}}
	c.Area, c.Tree = h.areas.Of(path)
	if c.Area == Work && (old.IsDir() || now.IsDir()) {
		c.Area, c.Tree = h.areas.Of(path + "/-")
	}
	switch {
	case !old.Exists(), old.IsDir() && now.Exists() && !now.IsDir():
		c.Kind = Added
	case !now.Exists(), now.IsDir() && !old.IsDir():
		c.Kind = Deleted
	}
	return c
}

// tidy leaves out sockets and the directories that go without saying, and finds the renames.
func (h *History) tidy(changes []Change) []Change {
	parents := map[string]bool{}
	for i := range changes {
		parents[path.Dir(changes[i].Path)] = true
	}
	changes = slices.DeleteFunc(changes, func(c Change) bool {
		v := c.New.v
		if c.Kind == Deleted {
			v = c.Old.v
		}
		return v.IsDir() && c.Kind != Modified && parents[c.Path] || v.Type() == unix.S_IFSOCK && c.Kind != Modified
	})
	type likeness struct {
		size int64
		sum  uint32
	}
	packed := func(v *replay.Version) likeness {
		if i := slices.IndexFunc(v.Content.Blobs, func(b replay.Kept) bool { return b.Form == store.Packed }); i >= 0 {
			return likeness{v.Size, v.Content.Blobs[i].Sum}
		}
		return likeness{}
	}
	moved, copied := map[*replay.Content]*Change{}, map[likeness]*Change{}
	for i := range changes {
		if c := &changes[i]; c.Kind == Deleted && c.Old.v.IsFile() && !c.New.Exists() {
			moved[c.Old.v.Content], copied[packed(c.Old.v)] = c, c
		}
	}
	delete(copied, likeness{})
	for i := range changes {
		c := &changes[i]
		if c.Kind != Added || !c.New.v.IsFile() || c.Old.Exists() {
			continue
		}
		for _, from := range [...]*Change{moved[c.New.v.Content], copied[packed(c.New.v)]} {
			if from != nil && from.Kind == Deleted && from.Area == c.Area && c.Area == Work && h.sameContent("", from.Old.v, c.New.v) {
				c.Kind, c.From, c.Old, c.NotKept, from.Kind = Renamed, from.Path, from.Old, from.NotKept, ""
				break
			}
		}
	}
	changes = slices.DeleteFunc(changes, func(c Change) bool { return c.Kind == "" })
	slices.SortFunc(changes, func(a, b Change) int { return strings.Compare(a.Path, b.Path) })
	return changes
}

// Absent is the version of a path that does not exist.
func Absent() Version { return Version{replay.Absent} }
