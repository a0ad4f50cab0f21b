package replay

import (
	"slices"

	"agentsh/internal/undo/internal/entry"
	"agentsh/internal/undo/internal/store"
)

// A ContentID is the offset of the first record that saw a content. 0 is none.
type ContentID int64

// A Content is the bytes that a file held for some time. A rename or a chmod keeps no copy of them, since they
// are still there; whatever is about to destroy them does. So a content is in a blob, or at one of its homes.
type Content struct {
	ID    ContentID
	Size  int64
	Worth Worth
	Blobs []Kept
	// Homes are the paths at which it was seen, the latest first.
	Homes []string
	// Longer begins with this content, if its ends still match Prefix.
	Longer ContentID
	Prefix store.Blob
}

// Kept is a blob, with the time and the room of the file that it was made from.
type Kept struct {
	store.Blob
	Mtime, Used int64
}

const maxHomes = 8

// Content returns a copy, in which Homes and Blobs are not to be changed. It is zero for an id that is not known.
func (m *Model) Content(id ContentID) Content {
	if id == 0 {
		return Content{}
	}
	return m.Contents.Get(id)
}

func (c *Content) seenAt(path string) {
	homes := append(make([]string, 0, len(c.Homes)+1), path)
	for _, home := range c.Homes {
		if home != path && len(homes) < maxHomes {
			homes = append(homes, home)
		}
	}
	c.Homes = homes
}

// An inode is the last sight of a regular file, and what steps have set out to do to it since.
type inode struct {
	dev          uint64
	mtime, ctime int64
	shared       bool
	pending      store.Effect
	content      ContentID
	size         int64
	// grown is an earlier content that the file was opened to append to.
	grown ContentID
}

// find returns the inodes of a file's number, and which of them is the file's, or -1.
// It tolerates a device whose number has changed, as it can at a restart.
func (m *Model) find(s *entry.State) ([]inode, int) {
	all := m.inodes.Get(s.Ino)
	return all, slices.IndexFunc(all, func(n inode) bool { return n.dev == s.Dev || n.ctime == s.Ctime && n.mtime == s.Mtime })
}

// holds reports whether the file, now in state s, still has the content that it was last seen with.
func (m *Model) holds(n *inode, s *entry.State) bool {
	switch {
	case n.content == 0 || n.size != s.Size:
		return false
	case n.pending&store.Ends != 0:
		// Two writes can fall in one tick of the clock, so bytes are compared where that is cheap.
		return n.ctime == s.Ctime && n.mtime == s.Mtime && (s.Size > store.PackLimit || len(m.Content(n.content).Blobs) == 0)
	case n.mtime != s.Mtime:
		return n.pending&store.Retimes != 0
	}
	// Making or removing another name changes the ctime too.
	return n.ctime == s.Ctime || n.pending != 0 || n.shared || s.Links > 1
}

// known returns the content that a file in this state holds, if it has been seen before.
func (m *Model) known(s *entry.State) ContentID {
	if all, i := m.find(s); i >= 0 && s.IsFile() && m.holds(&all[i], s) {
		return all[i].content
	}
	return 0
}

// see notes a sight of a regular file in its inode, and returns its content. The record may say which that is.
func (m *Model) see(id int64, r *store.Record, n *inode) Content {
	s, c := &r.State, m.Content(ContentID(r.Ref))
	switch {
	case c.ID != 0:
		n.grown, n.pending = 0, 0
	case m.holds(n, s):
		c = m.Content(n.content)
	default:
		c, n.pending = Content{ID: ContentID(id), Size: s.Size}, 0
		if g := m.Content(n.grown); g.ID != 0 && s.Size >= g.Size && len(m.Content(g.Longer).Blobs) == 0 {
			g.Longer, c.Worth = c.ID, g.Worth
			m.Contents.Set(g.ID, g)
		}
	}
	n.content, n.size, n.dev, n.mtime, n.ctime, n.shared = c.ID, c.Size, s.Dev, s.Mtime, s.Ctime, s.Links > 1
	c.seenAt(r.Path)
	return c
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
	all, i := m.find(&r.State)
	if i < 0 {
		all, i = slices.Insert(all, 0, inode{}), 0
	}
	n := &all[i]
	c := m.see(id, r, n)
	switch v.Content = c.ID; r.Blob.Form {
	case 0:
	case store.Prefix:
		c.Prefix, n.grown = r.Blob, c.ID
	default:
		m.addBlob(&c, Kept{r.Blob, v.Mtime, v.Used})
	}
	if r.Kind == store.After {
		n.pending = 0
	} else if n.pending = n.pending&^store.Ends | r.Effect; r.Effect&store.Ends != 0 {
		n.grown = 0
	}
	m.inodes.Set(v.Ino, all)
	m.Contents.Set(c.ID, c)
	return v
}

// Live returns the version that a path has now. A model that was asked this cannot catch up any more.
func (m *Model) Live(path string, s *entry.State) *Version {
	m.looks++
	return m.sight(m.read+m.looks, &store.Record{Kind: store.Before, Path: path, State: *s})
}

// Recorded reports whether the journal knows a content, and not only Live.
func (m *Model) Recorded(id ContentID) bool { return int64(id) < m.read }
