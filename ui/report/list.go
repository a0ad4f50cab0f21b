package report

import (
	"slices"
	"strings"

	"agentsh/sandbox/audit"
)

// The bounds of one list, within which a page of a million events still opens.
const (
	maxItems     = 20000
	maxListBytes = 4 << 20
)

// An item is a line on the page. Events that read the same share one.
type item struct {
	// Wall is the first event's Unix time in milliseconds.
	Wall  int64 `json:"wall"`
	Frame int   `json:"frame"`
	// Tags say what was done, and Mark what policy made of it.
	Tags   []string `json:"tags,omitempty"`
	Mark   string   `json:"mark,omitempty"`
	Text   string   `json:"text"`
	Detail string   `json:"detail,omitempty"`
	Count  int      `json:"count"`
	Depth  int      `json:"depth,omitempty"`
	Faint  bool     `json:"faint,omitempty"`
}

// A list is a section of the page.
type list struct {
	Items []*item `json:"items"`
	// Omitted counts the events for which there was no room.
	Omitted int `json:"omitted"`

	byKey map[string]*item
	bytes int
}

// add appends the item, if there is room.
func (l *list) add(it item) *item {
	if len(l.Items) >= maxItems || l.bytes >= maxListBytes {
		l.Omitted++
		return nil
	}
	// A decoded string would keep its whole line in memory.
	kept := it
	kept.Text, kept.Detail, kept.Count = strings.Clone(it.Text), strings.Clone(it.Detail), 1
	l.Items, l.bytes = append(l.Items, &kept), l.bytes+len(it.Text)+len(it.Detail)
	return &kept
}

// merge counts the item with the first that had its key.
func (l *list) merge(key, tag string, it item) {
	const maxTags = 16
	first := l.byKey[key]
	if first != nil {
		first.Count++
	} else if first = l.add(it); first == nil {
		return
	} else if l.byKey == nil {
		l.byKey = map[string]*item{strings.Clone(key): first}
	} else {
		l.byKey[strings.Clone(key)] = first
	}
	if len(first.Tags) < maxTags && !slices.Contains(first.Tags, tag) {
		first.Tags = append(first.Tags, strings.Clone(tag))
	}
}

// absorb appends another list's items.
func (l *list) absorb(other *list) {
	l.Items, l.Omitted = append(l.Items, other.Items...), l.Omitted+other.Omitted
}

func (f *film) itemAt(e *audit.Event, hasLine bool) item {
	return item{Wall: e.Timestamp.UnixMilli(), Frame: f.frameAt(e.Timestamp, hasLine)}
}
