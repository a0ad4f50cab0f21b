package replay

import (
	"slices"

	"agentsh/internal/undo/internal/entry"
	"agentsh/internal/undo/internal/store"
)

// A Content is the bytes that a file held for some time. A rename or a chmod keeps no copy of them, since they
// are still there; whatever is about to destroy them does. So a content is in a blob, or at one of its homes.
type Content struct {
	// ID is the offset of the first record that saw it.
	ID, Size int64
	Worth    Worth
	Blobs    []Kept
	// Homes are the paths at which it was seen, the latest first.
	Homes []string
	// Longer begins with this content, if its ends still match Prefix.
	Longer *Content
	Prefix store.Blob
}

// Kept is a blob, with the time and the room of the file that it was made from.
type Kept struct {
	store.Blob
	Mtime, Used int64
}

const maxHomes = 8

func (c *Content) seenAt(path string) {
	if i := slices.Index(c.Homes, path); i >= 0 {
		c.Homes = slices.Delete(c.Homes, i, i+1)
	}
	c.Homes = slices.Insert(c.Homes[:min(len(c.Homes), maxHomes-1)], 0, path)
}

// An inode is the last sight of a regular file, and what steps have set out to do to it since.
type inode struct {
	dev          uint64
	mtime, ctime int64
	shared       bool
	pending      store.Effect
	content      *Content
	// grown is an earlier content that the file was opened to append to.
	grown *Content
	// other has the same number on another device.
	other *inode
}

// find tolerates a device whose number has changed, as it can at a restart.
func (m *Model) find(s *entry.State) *inode {
	for n := m.inodes[s.Ino]; n != nil; n = n.other {
		if n.dev == s.Dev || n.ctime == s.Ctime && n.mtime == s.Mtime {
			return n
		}
	}
	return nil
}

// holds reports whether the file, now in state s, still has the content that it was last seen with.
func (n *inode) holds(s *entry.State) bool {
	switch {
	case n.content == nil || n.content.Size != s.Size:
		return false
	case n.pending&store.Ends != 0:
		// Two writes can fall in one tick of the clock, so bytes are compared where that is cheap.
		return n.ctime == s.Ctime && n.mtime == s.Mtime && (len(n.content.Blobs) == 0 || s.Size > store.PackLimit)
	case n.mtime != s.Mtime:
		return n.pending&store.Retimes != 0
	}
	// Making or removing another name changes the ctime too.
	return n.ctime == s.Ctime || n.pending != 0 || n.shared || s.Links > 1
}

// Known returns the content that a file in this state holds, if it has been seen before.
func (m *Model) Known(s *entry.State) *Content {
	if n := m.find(s); n != nil && s.IsFile() && n.holds(s) {
		return n.content
	}
	return nil
}

// see notes a sight of a regular file. is, if not nil, is the content that it is known to hold.
func (m *Model) see(id int64, path string, s *entry.State, is *Content) *inode {
	n := m.find(s)
	if n == nil {
		n = &inode{other: m.inodes[s.Ino]}
		m.inodes[s.Ino] = n
	}
	switch {
	case is != nil:
		n.content, n.grown, n.pending = is, nil, 0
	case !n.holds(s):
		n.content, n.pending = &Content{ID: id, Size: s.Size}, 0
		m.Contents = append(m.Contents, n.content)
		if g := n.grown; g != nil && s.Size >= g.Size && (g.Longer == nil || len(g.Longer.Blobs) == 0) {
			g.Longer = n.content
			m.raise(n.content, g.Worth)
		}
	}
	n.dev, n.mtime, n.ctime, n.shared = s.Dev, s.Mtime, s.Ctime, s.Links > 1
	if path != "" {
		n.content.seenAt(path)
	}
	return n
}

// sight takes in a record that has a path's state.
func (m *Model) sight(id int64, r *store.Record) *Version {
	if !r.State.Exists() {
		return Absent
	}
	v := &Version{State: r.State}
	if !v.IsFile() {
		return v
	}
	n := m.see(id, r.Path, &r.State, m.content(r.Ref))
	v.Content = n.content
	switch r.Blob.Form {
	case 0:
	case store.Prefix:
		v.Content.Prefix, n.grown = r.Blob, v.Content
	default:
		m.addBlob(v.Content, Kept{r.Blob, v.Mtime, v.Used})
	}
	if r.Kind == store.After {
		n.pending = 0
	} else if n.pending = n.pending&^store.Ends | r.Effect; r.Effect&store.Ends != 0 {
		n.grown = nil
	}
	return v
}

// Live returns the version that a path has now. A model that was asked this cannot catch up any more.
func (m *Model) Live(path string, s *entry.State) *Version {
	return m.sight(m.read, &store.Record{Kind: store.Before, Path: path, State: *s})
}

func (m *Model) content(id int64) *Content {
	i, found := slices.BinarySearchFunc(m.Contents, id, func(c *Content, id int64) int { return int(c.ID - id) })
	if !found {
		return nil
	}
	return m.Contents[i]
}

// Recorded reports whether the journal knows a content, and not only Live.
func (m *Model) Recorded(c *Content) bool { return c.ID < m.read }
