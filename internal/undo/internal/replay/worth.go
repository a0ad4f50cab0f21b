package replay

import (
	"slices"

	"agentsh/internal/undo/internal/area"
	"agentsh/internal/undo/internal/entry"
	"agentsh/internal/undo/internal/store"
)

// Worth orders contents by how long they are held on to when space runs out.
type Worth uint8

// The worths, lowest first.
const (
	// Spare is a copy of what a step left, which serves only to show it and to compare with.
	Spare Worth = iota
	// Derived is what a build can make again.
	Derived
	// Between is a state between two steps.
	Between
	// Redo is what an undo took away.
	Redo
	// Original was not made by the session.
	Original
)

// WorthOf says what the content of a path in this state would be worth, if a step kept it now.
func (m *Model) WorthOf(path string, s *entry.State) Worth {
	if !s.IsFile() {
		return Spare
	}
	worth, known := Original, m.Content(m.known(s))
	// A step's own result is a state between steps. Anything else is somebody's work.
	if last := m.Last(path); last != nil && !last.Undone && (last.After == nil || known.ID != 0 || m.areas.IsIndex(path)) {
		worth = Between
	}
	if IsDerived(m.areas, path) {
		worth = Derived
	}
	return max(worth, known.Worth)
}

// IsDerived reports whether a build can make a path again.
func IsDerived(areas *area.Map, path string) bool {
	a, _ := areas.Of(path)
	return a == area.Derived || a == area.Work && area.IsProduct(path)
}

func (m *Model) raise(id ContentID, w Worth) {
	for c := m.Content(id); c.ID != 0 && c.Worth < w; c = m.Content(c.Longer) {
		m.rooms[c.Worth] -= c.Room()
		m.rooms[w] += c.Room()
		c.Worth = w
		m.Contents.Set(c.ID, c)
	}
}

// Room is what a content's best blob takes. Any others are Spare.
func (c *Content) Room() int64 {
	if len(c.Blobs) == 0 {
		return 0
	}
	return c.RoomOf(c.Blobs[0])
}

// RoomOf is what one of its blobs takes.
func (c *Content) RoomOf(b Kept) int64 {
	if b.Form == store.Packed {
		return c.Size
	}
	return b.Used
}

// addBlob puts a new blob first if the best so far is a link, which may have been changed or discarded.
func (m *Model) addBlob(c *Content, b Kept) {
	m.count(c, -1)
	if c.Blobs = append(slices.Clip(c.Blobs), b); c.Blobs[0].Form == store.Linked {
		slices.Reverse(c.Blobs)
	}
	m.count(c, 1)
}

func (m *Model) count(c *Content, sign int64) {
	worth := c.Worth
	for _, b := range c.Blobs {
		m.rooms[worth] += sign * c.RoomOf(b)
		worth = Spare
	}
}

// Droppable is what the blobs of a lower worth take.
func (m *Model) Droppable(below Worth) (room int64) {
	for _, r := range m.rooms[:below] {
		room += r
	}
	return room
}

// Drop forgets all but the first few of a content's blobs.
func (m *Model) Drop(id ContentID, but int) {
	if c := m.Content(id); len(c.Blobs) > but {
		m.count(&c, -1)
		c.Blobs = c.Blobs[:but]
		m.count(&c, 1)
		m.Contents.Set(id, c)
	}
}
