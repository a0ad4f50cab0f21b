package undo

import (
	"iter"
	"path"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/internal/replay"
	"agentsh/internal/undo/internal/spill"
)

// A changeList gathers the changes of single paths.
type changeList struct {
	h       *History
	changes *spill.Map[string, Change]
	parents *spill.Map[string, bool]
	// comes and goes say that there is a file that may be one end of a rename.
	comes, goes bool
}

func (h *History) newChangeList(f *spill.File) *changeList {
	return &changeList{h: h, changes: spill.NewMap[string, Change](f), parents: spill.NewMap[string, bool](f)}
}

func (c *Change) comes() bool {
	return c.Area == Work && c.Kind == Added && c.New.v.IsFile() && !c.Old.Exists()
}
func (c *Change) goes() bool {
	return c.Area == Work && c.Kind == Deleted && c.Old.v.IsFile() && !c.New.Exists()
}

func (l *changeList) add(c Change) {
	l.changes.Set(c.Path, c)
	l.parents.Set(path.Dir(c.Path), true)
	l.comes, l.goes = l.comes || c.comes(), l.goes || c.goes()
}

// tidy finds the renames, and yields the changes in order, without sockets and the directories that go without saying.
func (l *changeList) tidy() iter.Seq[Change] {
	if l.comes && l.goes {
		l.findRenames()
	}
	return func(yield func(Change) bool) {
		for _, c := range l.changes.All() {
			v := c.New.v
			if c.Kind == Deleted {
				v = c.Old.v
			}
			silent := c.Kind == "" || c.Kind != Modified && (v.Type() == unix.S_IFSOCK || v.IsDir() && l.parents.Get(c.Path))
			if !silent && !yield(c) {
				return
			}
		}
	}
}

func (l *changeList) findRenames() {
	moved, copied := spill.NewMap[replay.ContentID, string](l.h.spill), spill.NewMap[int64, string](l.h.spill)
	for name, c := range l.changes.All() {
		if c.goes() {
			moved.Set(c.Old.v.Content, name)
			copied.Set(l.h.likeness(c.Old.v), name)
		}
	}
	copied.Set(0, "")
	for name, c := range l.changes.All() {
		if !c.comes() {
			continue
		}
		for _, old := range [...]string{moved.Get(c.New.v.Content), copied.Get(l.h.likeness(c.New.v))} {
			if from := l.changes.Get(old); from.Kind == Deleted && l.h.sameContent("", from.Old.v, c.New.v) {
				c.Kind, c.From, c.Old, c.NotKept, from.Kind = Renamed, old, from.Old, from.NotKept, ""
				l.changes.Set(name, c)
				l.changes.Set(old, from)
				break
			}
		}
	}
}
