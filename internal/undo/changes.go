package undo

import (
	"bytes"
	"io"
	"slices"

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
	list := h.newChangeList(h.spill)
	h.each(&r, func(path string, spans []*replay.Span) bool {
		if n := h.netOf(path, spans); n.changed {
			c := h.change(path, n.before, n.after)
			c.NotKept = !h.has(n.before)
			list.add(c)
		}
		return true
	})
	return slices.Collect(list.tidy())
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

// Absent is the version of a path that does not exist.
func Absent() Version { return Version{replay.Absent} }
