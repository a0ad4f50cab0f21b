package spill

import (
	"cmp"
	"iter"
	"slices"
)

// A Map is a B+ tree from which nothing is deleted. It is fastest where each key is near the last.
type Map[K cmp.Ordered, V any] struct {
	pages pages[pair[K, V]]
	// index has the first key of each page but page 0, which has the lowest.
	index *Map[K, int]
	// recent is the page that was used last, and tail the one with the highest keys.
	recent, tail int
	len          int
}

type pair[K cmp.Ordered, V any] struct {
	key   K
	value V
}

// NewMap returns an empty map.
func NewMap[K cmp.Ordered, V any](f *File) *Map[K, V] {
	m := &Map[K, V]{pages: pages[pair[K, V]]{file: f}}
	m.pages.add(nil)
	return m
}

// Len counts the keys.
func (m *Map[K, V]) Len() int { return m.len }

// find returns the page in which a key belongs, and its place there.
func (m *Map[K, V]) find(key K) (page *slot[pair[K, V]], i int, found bool) {
	page = m.pages.get(m.recent)
	if e := page.entries; m.index != nil && (key < e[0].key || key > e[len(e)-1].key && m.recent != m.tail) {
		m.recent = m.index.floor(key)
		page = m.pages.get(m.recent)
	}
	// slices.BinarySearchFunc would copy each entry that it looks at.
	for end := len(page.entries); i < end; {
		if middle := (i + end) / 2; page.entries[middle].key < key {
			i = middle + 1
		} else {
			end = middle
		}
	}
	return page, i, i < len(page.entries) && page.entries[i].key == key
}

// floor returns the value of the highest key that is not above this one, or zero.
func (m *Map[K, V]) floor(key K) (value V) {
	if page, i, found := m.find(key); found {
		return page.entries[i].value
	} else if i > 0 {
		return page.entries[i-1].value
	}
	return value
}

// Get returns a key's value, or zero.
func (m *Map[K, V]) Get(key K) (value V) {
	if page, i, found := m.find(key); found {
		return page.entries[i].value
	}
	return value
}

// Set adds a key, or replaces its value.
func (m *Map[K, V]) Set(key K, value V) {
	page, i, found := m.find(key)
	if page.dirty = true; found {
		page.entries[i].value = value
		return
	}
	m.len++
	if page.entries = slices.Insert(page.entries, i, pair[K, V]{key, value}); len(page.entries) < PageLen {
		return
	}
	cut := PageLen / 2
	if m.recent == m.tail && i == PageLen-1 {
		// Keys that come in order leave full pages.
		cut = i
	}
	upper := append(make([]pair[K, V], 0, PageLen), page.entries[cut:]...)
	page.entries = page.entries[:cut]
	n := m.pages.add(upper)
	if m.recent == m.tail {
		m.tail = n
	}
	if m.index == nil {
		m.index = NewMap[K, int](m.pages.file)
	}
	m.index.Set(upper[0].key, n)
}

// next returns the first entry above a key, or at it.
func (m *Map[K, V]) next(key K, orAt bool) (entry pair[K, V], ok bool) {
	page, i, found := m.find(key)
	if found && !orAt {
		i++
	}
	if i < len(page.entries) {
		return page.entries[i], true
	}
	if m.index != nil {
		if following, ok := m.index.next(key, false); ok {
			m.recent = following.value
			return m.pages.get(m.recent).entries[0], true
		}
	}
	return entry, false
}

// From yields the entries from a key on, in order. The map may be changed meanwhile.
func (m *Map[K, V]) From(key K) iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		for e, ok := m.next(key, true); ok && yield(e.key, e.value); {
			e, ok = m.next(e.key, false)
		}
	}
}

// All is From the lowest key.
func (m *Map[K, V]) All() iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		if m.len > 0 {
			m.From(m.pages.get(0).entries[0].key)(yield)
		}
	}
}
