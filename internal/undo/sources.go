package undo

import (
	"encoding/binary"
	"time"

	"agentsh/internal/undo/internal/area"
	"agentsh/internal/undo/internal/replay"
	"agentsh/internal/undo/internal/spill"
	"agentsh/internal/undo/internal/swap"
)

// inPlace reports whether an item keeps its inode.
func (it *item) inPlace() bool {
	return it.now.IsDir() && it.want.IsDir() ||
		it.now.IsFile() && it.now.Content == it.want.Content && (it.now.Links == 1 || it.now.Ino == it.want.Ino)
}

// swapItems decides how each path gets its state.
func (p *plan) swapItems() spill.List[swap.Item] {
	// leaving has the files that are taken away. One that was only renamed is renamed back.
	leaving, times := spill.NewMap[replay.ContentID, *swap.Source](p.spill), spill.NewMap[int64, int64](p.spill)
	for name, it := range p.all() {
		if it.now.IsFile() && !it.inPlace() {
			leaving.Set(it.now.Content, &swap.Source{Path: name, Now: it.now.State})
		}
		if it.want.Exists() {
			times.Set(it.want.Mtime, 0)
		}
	}
	now := time.Now().UnixNano()
	for old := range times.All() {
		times.Set(old, now)
		now++
	}
	// first has the first item, plus one, that wants an inode with a content.
	items, first := spill.NewList[swap.Item](p.spill), spill.NewMap[string, int](p.spill)
	for name, it := range p.all() {
		want, number := it.want, items.Len()+1
		s := swap.Item{Index: number - 1, Path: name, Now: it.now.State, Want: want.State, Content: int64(want.Content), InPlace: it.inPlace(), Mtime: p.timeFor(name, it, times)}
		if want.IsFile() && !s.InPlace {
			key := string(binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, uint64(want.Content)), want.Ino))
			if n := first.Get(key); n != 0 && items.Get(n-1).Want.Mode == want.Mode && items.Get(n-1).Want.Xattrs == want.Xattrs {
				s.Like = n
			} else {
				first.Set(key, number)
				s.From = p.source(name, want, number, leaving)
			}
		}
		items.Append(s)
	}
	return items
}

// source finds a file that can be given back as it is, which takes neither time nor room.
func (p *plan) source(name string, want *replay.Version, number int, leaving *spill.Map[replay.ContentID, *swap.Source]) *swap.Source {
	if from := leaving.Get(want.Content); from != nil && from.Now.Links == 1 {
		leaving.Set(want.Content, nil)
		return from
	} else if want.Links > 1 {
		return p.otherName(name, want)
	}
	// The store may have it by a link.
	c := p.model.Content(want.Content)
	for _, b := range c.Blobs {
		if path, now, ok := p.store.Inode(b.Blob, c.Size, b.Mtime); ok && p.givenBack.Get(b.At) == 0 {
			p.givenBack.Set(b.At, number)
			return &swap.Source{Path: path, Now: now}
		}
	}
	return nil
}

// otherName finds an untouched hard link to a file that lost one of its names.
func (p *plan) otherName(name string, want *replay.Version) *swap.Source {
	for _, home := range p.model.Content(want.Content).Homes {
		if now, _ := p.live(home); home != name && p.items.Get(home) == nil && now.Content == want.Content && now.Ino == want.Ino && !p.differ(home, now, want) {
			return &swap.Source{Path: home, Now: now.State}
		}
	}
	return nil
}

// timeFor makes restored sources newer than whatever was built from their other content, and by times keeps their
// order among themselves. Build output and git's files get their old times, and so look no fresher than they are.
func (p *plan) timeFor(name string, it *item, times *spill.Map[int64, int64]) int64 {
	if it.want.IsDir() || !it.want.Exists() || it.inPlace() && it.now.Ino != it.want.Ino {
		return 0
	}
	if a, _ := p.areas.Of(name); !it.inPlace() && a == Work && !area.IsProduct(name) && !p.isProgram(it.want) {
		return times.Get(it.want.Mtime)
	}
	return it.want.Mtime
}

func (p *plan) isProgram(v *replay.Version) bool {
	if !v.IsFile() || v.Mode&0o100 == 0 {
		return false
	}
	data, err := p.read(v.Content)
	if err != nil {
		return false
	}
	defer data.Close()
	var magic [4]byte
	_, _ = data.Reader().Read(magic[:])
	return string(magic[:]) == "\x7fELF"
}
