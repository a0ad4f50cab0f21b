package film

import (
	"slices"
	"sort"
	"time"
)

const (
	// None is the frame of a moment that no recording covers.
	None = -1
	// maxPause is the longest pause in the page's player.
	maxPause = 1500 * time.Millisecond
)

// A frame holds the rows that differ from the frame before.
type frame struct {
	// At is the player's time and Wall the Unix time, both in milliseconds.
	At   int64 `json:"at"`
	Wall int64 `json:"wall"`
	Cols int   `json:"cols"`
	Rows int   `json:"rows"`
	// Cursor is a column and a row, unless it is hidden.
	Cursor []int `json:"cursor,omitempty"`
	// Changes has a row's place and its number in turns.
	Changes []int `json:"changes,omitempty"`
	// Line is the first and the last row of the inline line with which the frame ends, if it does.
	Line []int `json:"line,omitempty"`
}

// A reel is one recording's part of the film: the frames from first up to end.
type reel struct {
	invocation     int
	started, ended time.Time
	first, end     int
}

func (f *Film) snapshot(wall time.Time) {
	f.pending = time.Time{}
	next := frame{Wall: wall.UnixMilli(), Cols: f.screen.Cols, Rows: len(f.screen.Rows)}
	if n := len(f.Frames); n > 0 {
		last := f.Frames[n-1]
		next.At = last.At + min(max(next.Wall-last.Wall, 1), maxPause.Milliseconds())
	}
	if x, y, visible := f.screen.Cursor(); visible {
		next.Cursor = []int{x, y}
	}
	f.shown = f.shown[:min(len(f.shown), next.Rows)]
	for y, row := range f.screen.Rows {
		if row.Tag == 0 {
			row.Tag = f.rowNumber(row.Cells) + 1
		}
		if y == len(f.shown) {
			f.shown = append(f.shown, -1)
		}
		if number := row.Tag - 1; f.shown[y] != number {
			f.shown[y], next.Changes = number, append(next.Changes, y, number)
		}
	}
	const frameBytes, numberBytes = 90, 4
	f.Frames, f.size = append(f.Frames, next), f.size+frameBytes+numberBytes*len(next.Changes)
}

// At returns the frame that shows the moment t of an invocation, or of any if that is 0.
func (f *Film) At(t time.Time, invocation int) int {
	const lookBack = 64
	started := sort.Search(len(f.reels), func(i int) bool { return f.reels[i].started.After(t) })
	found := None
	// Invocations can overlap, so the last to have started may already be over, or be another's.
	for _, r := range slices.Backward(f.reels[max(started-lookBack, 0):started]) {
		own := invocation != 0 && r.invocation == invocation
		if !own && (found != None || t.Sub(r.ended) > time.Second) {
			continue
		}
		frames := f.Frames[r.first:r.end]
		after := sort.Search(len(frames), func(i int) bool { return frames[i].Wall > t.UnixMilli() })
		if found = r.first + max(after-1, 0); own {
			break
		}
	}
	return found
}

// Claim returns the frame that ends with an inline line that was printed at t, or None. Lines that read the
// same are given out in turn.
func (f *Film) Claim(line string, t time.Time) int {
	const latest = 5000
	frames, wall := f.inline[line], t.UnixMilli()
	for len(frames) > 0 && f.Frames[frames[0]].Wall < wall-1 {
		frames = frames[1:]
	}
	if len(frames) == 0 || f.Frames[frames[0]].Wall > wall+latest {
		return None
	}
	f.inline[line] = frames[1:]
	return frames[0]
}
