package report

// The bounds of one list, within which a page of a million events still opens.
const (
	maxItems     = 20000
	maxListBytes = 4 << 20
)

// A list is a section of the page, or of a step.
type list[T any] struct {
	Items []*T `json:"items,omitempty"`
	// Omitted counts what there was no room for.
	Omitted int `json:"omitted,omitempty"`
}

// A budget is the room that one or more lists share.
type budget struct{ items, bytes int }

// take reports whether there was room for one more item.
func (b *budget) take(bytes int) bool {
	if b.items >= maxItems || b.bytes >= maxListBytes {
		return false
	}
	b.items, b.bytes = b.items+1, b.bytes+bytes
	return true
}
