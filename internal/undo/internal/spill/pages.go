package spill

import (
	"reflect"
	"unsafe"
)

// Cached is how many pages of each map are in memory. Tests lower it, so that a few entries spill too.
var Cached = 128

// PageLen is the most entries that a page has. A small page makes a miss cheap.
var PageLen = 16

// pages are numbered from 0. Page n is cached in slot n % Cached.
type pages[T any] struct {
	file   *File
	layout layout
	slots  []slot[T]
	places []extent
	// stuck has the pages that the file did not take.
	stuck map[int][]T
}

type slot[T any] struct {
	number  int
	entries []T
	dirty   bool
}

// add returns the number of a new page.
func (p *pages[T]) add(entries []T) int {
	n := len(p.places)
	if p.places = append(p.places, extent{}); n < Cached {
		p.slots = append(p.slots, slot[T]{})
	}
	s := &p.slots[n%Cached]
	p.evict(s)
	*s = slot[T]{n, entries, true}
	return n
}

// get returns a page, which is good until the next call.
func (p *pages[T]) get(n int) *slot[T] {
	s := &p.slots[n%Cached]
	if s.number == n {
		return s
	}
	p.evict(s)
	s.number = n
	if entries, ok := p.stuck[n]; ok {
		s.entries, s.dirty = entries, true
		delete(p.stuck, n)
	} else {
		p.layout.decode(p.file.read(p.places[n]), unsafe.Pointer(&s.entries))
	}
	return s
}

// evict empties a slot. Its array serves the next page.
func (p *pages[T]) evict(s *slot[T]) {
	if s.dirty {
		if p.layout == nil {
			p.layout, p.stuck = layout{}.with(reflect.TypeFor[[]T](), 0), map[int][]T{}
		}
		var err error
		p.file.buf = p.layout.encode(p.file.buf[:0], unsafe.Pointer(&s.entries))
		if p.places[s.number], err = p.file.write(p.places[s.number], p.file.buf); err != nil {
			p.stuck[s.number], s.entries = s.entries, nil
		}
	}
	clear(s.entries[:cap(s.entries)])
	s.entries, s.dirty = s.entries[:0], false
}
