package undo

import (
	"cmp"
	"slices"
	"time"

	"agentsh/internal/undo/internal/area"
	"agentsh/internal/undo/internal/replay"
	"agentsh/internal/undo/internal/store"
	"agentsh/internal/undo/internal/swap"
)

// swapItems decides how each path gets its state.
func (p *plan) swapItems() []*swap.Item {
	type inode struct {
		content *replay.Content
		ino     uint64
	}
	items, first := make([]*swap.Item, len(p.sorted)), map[inode]*swap.Item{}
	// leaving has the files that are taken away. One that was only renamed is renamed back.
	leaving := map[*replay.Content]*swap.Item{}
	for i, it := range p.sorted {
		items[i] = &swap.Item{Path: it.path, Now: &it.now.State, Want: &it.want.State}
		items[i].InPlace = it.now.IsDir() && it.want.IsDir() ||
			it.now.IsFile() && it.now.Content == it.want.Content && (it.now.Links == 1 || it.now.Ino == it.want.Ino)
		if it.now.IsFile() && !items[i].InPlace {
			leaving[it.now.Content] = items[i]
		}
	}
	for i, s := range items {
		want := p.sorted[i].want
		if !want.IsFile() || s.InPlace {
			continue
		}
		s.Load = func() (store.Data, error) { return p.read(want.Content) }
		key, from := inode{want.Content, want.Ino}, leaving[want.Content]
		if like := first[key]; like != nil && like.Want.Mode == want.Mode && like.Want.Xattrs == want.Xattrs {
			s.Like = like
			continue
		}
		if first[key] = s; from != nil && from.Now.Links == 1 {
			s.From = from
			delete(leaving, want.Content)
		} else if want.Links > 1 {
			s.From = p.otherName(s.Path, want)
		} else {
			s.From = p.deletedInode(want.Content, s)
		}
	}
	p.setTimes(items)
	return items
}

// deletedInode finds a file that the store has by a link. It is given back, which takes neither time nor room.
func (p *plan) deletedInode(c *replay.Content, to *swap.Item) *swap.Item {
	for _, b := range c.Blobs {
		if path, now, ok := p.store.Inode(b.Blob, c.Size, b.Mtime); ok && p.givenBack[b.Blob] == nil {
			p.givenBack[b.Blob] = to
			return &swap.Item{Path: path, Now: &now}
		}
	}
	return nil
}

// otherName finds an untouched hard link to a file that lost one of its names.
func (p *plan) otherName(name string, want *replay.Version) *swap.Item {
	for _, home := range slices.Clone(want.Content.Homes) {
		if now, _ := p.live(home); home != name && p.items[home] == nil && now.Content == want.Content && now.Ino == want.Ino && !p.differ(home, now, want) {
			return &swap.Item{Path: home, Now: &now.State}
		}
	}
	return nil
}

// setTimes makes restored sources newer than whatever was built from their other content, and keeps their
// order among themselves. Build output and git's files get their old times, and so look no fresher than they are.
func (p *plan) setTimes(items []*swap.Item) {
	var sources []*swap.Item
	for i, s := range items {
		if s.Want.IsDir() || !s.Want.Exists() {
			continue
		}
		a, _ := p.areas.Of(s.Path)
		if s.Mtime = s.Want.Mtime; !s.InPlace && a == Work && !area.IsProduct(s.Path) && !p.isProgram(p.sorted[i].want) {
			sources = append(sources, s)
		} else if s.InPlace && s.Now.Ino != s.Want.Ino {
			s.Mtime = 0
		}
	}
	slices.SortFunc(sources, func(a, b *swap.Item) int { return cmp.Compare(a.Want.Mtime, b.Want.Mtime) })
	now := time.Now().UnixNano()
	for i, s := range sources {
		if i > 0 && s.Want.Mtime != sources[i-1].Want.Mtime {
			now++
		}
		s.Mtime = now
	}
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
