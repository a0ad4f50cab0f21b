package undo

import (
	"bytes"
	"io"

	"agentsh/internal/undo/internal/area"
	"agentsh/internal/undo/internal/replay"
	"agentsh/internal/undo/internal/store"
)

// live returns what a path is now.
func (h *History) live(path string) (*replay.Version, error) {
	_, s, err := h.tree.Look(path)
	if err != nil {
		return replay.Absent, err
	}
	return h.model.Live(path, &s), nil
}

// read opens a content: from a blob, from a file that still holds it, or from the start of what that grew into.
// Its Bytes are good until the next read.
func (h *History) read(id replay.ContentID) (store.Data, error) {
	c := h.model.Content(id)
	if c.Size == 0 {
		return store.InMemory(nil), nil
	}
	if data, err := h.readBlob(&c); err == nil {
		return data, nil
	}
	for _, path := range c.Homes {
		if at, s, _ := h.tree.Look(path); s.IsFile() && h.model.Live(path, &s).Content == id {
			if f, err := at.Open(&s); err == nil {
				return store.Data{Size: c.Size, File: f}, nil
			}
		}
	}
	if c.Longer <= id {
		return store.Data{}, store.ErrGone
	}
	data, err := h.read(c.Longer)
	if err != nil {
		return data, err
	}
	if ends, err := store.PrefixOf(data.Reader(), c.Size); err != nil || ends != c.Prefix {
		data.Close()
		return store.Data{}, store.ErrGone
	}
	data.Size, data.Bytes = c.Size, data.Bytes[:min(int64(len(data.Bytes)), c.Size)]
	return data, nil
}

func (h *History) readBlob(c *replay.Content) (store.Data, error) {
	for _, b := range c.Blobs {
		if data, err := h.store.Load(b.Blob, c.Size, b.Mtime); err == nil {
			return data, nil
		}
	}
	return store.Data{}, store.ErrGone
}

// has reports whether a version can be restored.
func (h *History) has(v *replay.Version) bool {
	if !v.IsFile() {
		return true
	}
	data, err := h.read(v.Content)
	if err == nil {
		data.Close()
	}
	return err == nil
}

// same reports whether two versions of a path differ in nothing but times and owner. In doubt they differ.
func (h *History) same(path string, a, b *replay.Version) bool {
	return a.Mode == b.Mode && a.Xattrs == b.Xattrs && h.sameContent(path, a, b)
}

func sameOwner(a, b *replay.Version) bool { return a.UID == b.UID && a.GID == b.GID }

func (h *History) sameContent(path string, a, b *replay.Version) bool {
	if a.Type() != b.Type() || a.Target != b.Target || a.Rdev != b.Rdev {
		return false
	}
	index := h.areas.IsIndex(path) && max(a.Size, b.Size) <= area.MaxIndex
	if a.Content == b.Content || a.Size != b.Size && !index {
		return a.Content == b.Content
	}
	if !index && h.sumsDiffer(a, b) {
		return false
	}
	x, errX := h.read(a.Content)
	if errX == nil {
		defer x.Close()
		x.Bytes = bytes.Clone(x.Bytes)
	}
	y, errY := h.read(b.Content)
	if errY == nil {
		defer y.Close()
	}
	switch {
	case errX != nil || errY != nil:
		return a.Unwritten(&b.State) && a.Ctime == b.Ctime
	case index:
		first, errX := io.ReadAll(x.Reader())
		second, errY := io.ReadAll(y.Reader())
		return errX == nil && errY == nil && area.SameIndex(first, second)
	}
	return equal(x.Reader(), y.Reader())
}

// sumsDiffer spares a review of many steps most of its reads.
func (h *History) sumsDiffer(a, b *replay.Version) bool {
	x, y := h.likeness(a), h.likeness(b)
	return x != 0 && y != 0 && x != y
}

// likeness joins a packed content's size and checksum. It is 0 for any other.
func (h *History) likeness(v *replay.Version) int64 {
	for _, b := range h.model.Content(v.Content).Blobs {
		if b.Form == store.Packed {
			return v.Size<<32 | int64(b.Sum)
		}
	}
	return 0
}

func equal(a, b *io.SectionReader) bool {
	size := min(a.Size(), 1<<16)
	x, y := make([]byte, size), make([]byte, size)
	for left := a.Size(); left > 0; left -= size {
		n := min(left, size)
		_, errX := io.ReadFull(a, x[:n])
		_, errY := io.ReadFull(b, y[:n])
		if errX != nil || errY != nil || !bytes.Equal(x[:n], y[:n]) {
			return false
		}
	}
	return true
}

// A net is what some spans did to their path, taken together.
type net struct {
	before, after *replay.Version
	changed       bool
	// mixed says that somebody else changed the path between two of them.
	mixed bool
	// unsealed is the last span, if after is only what the path is now.
	unsealed *replay.Span
}

// netOf joins spans into runs in which each begins where the last ended. A run that ends where it began does
// not count, and so neither does what others did before or after it.
func (h *History) netOf(path string, spans []*replay.Span) net {
	var runs []net
	for _, s := range spans {
		run := net{before: s.Before, after: s.After}
		if s.After == nil {
			run.after, _ = h.live(path)
			run.unsealed = s
		}
		for len(runs) > 0 {
			last := runs[len(runs)-1]
			joined := h.same(path, last.after, run.before)
			if !joined && h.differ(path, last.before, last.after) {
				break
			}
			if runs = runs[:len(runs)-1]; joined {
				run.before = last.before
			}
		}
		runs = append(runs, run)
	}
	last := runs[len(runs)-1]
	if last.changed = h.differ(path, last.before, last.after); len(runs) == 1 {
		return last
	}
	if !last.changed {
		runs = runs[:len(runs)-1]
	}
	all := runs[len(runs)-1]
	all.before, all.mixed = runs[0].before, len(runs) > 1
	all.changed = h.differ(path, all.before, all.after)
	return all
}

func (h *History) differ(path string, a, b *replay.Version) bool {
	return !sameOwner(a, b) || !h.same(path, a, b)
}
