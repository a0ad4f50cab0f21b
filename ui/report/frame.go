package report

import (
	"slices"
	"sort"
	"time"
)

// noFrame is the place of an event that no recording covers.
const noFrame = -1

// A reel is one recording's part of the film: the frames from first up to end.
type reel struct {
	started, ended time.Time
	first, end     int
}

func (f *film) snapshot(wall time.Time, inline bool) {
	vt := f.screen.vt
	next := frame{Wall: wall.UnixMilli(), inline: inline}
	next.Cols, next.Rows = vt.Size()
	if n := len(f.Frames); n > 0 {
		last := f.Frames[n-1]
		next.At = last.At + min(max(next.Wall-last.Wall, 1), maxPause.Milliseconds())
	}
	if vt.CursorVisible() {
		next.Cursor = []int{vt.Cursor().X, vt.Cursor().Y}
	}
	var row []byte
	f.shown = f.shown[:min(len(f.shown), next.Rows)]
	for y := range next.Rows {
		row = f.screen.appendRow(row[:0], y, f.styleNumber)
		number, known := f.numbers[string(row)]
		if !known {
			number, f.size = len(f.Rows), f.size+len(row)
			f.numbers[string(row)], f.Rows = number, append(f.Rows, slices.Clone(row))
		}
		if y == len(f.shown) {
			f.shown = append(f.shown, -1)
		}
		if f.shown[y] != number {
			f.shown[y], next.Changes = number, append(next.Changes, y, number)
		}
	}
	const frameBytes, numberBytes = 90, 4
	f.Frames, f.size = append(f.Frames, next), f.size+frameBytes+numberBytes*len(next.Changes)
}

func (f *film) styleNumber(l look) int {
	const styleBytes = 40
	number, known := f.looks[l]
	if !known && f.size < maxFilm {
		number, f.size = len(f.Styles), f.size+styleBytes
		f.looks[l], f.Styles = number, append(f.Styles, l.style())
	}
	return number
}

// frameAt returns the frame that shows the moment t: for an event with an inline line, the one with that line.
func (f *film) frameAt(t time.Time, hasLine bool) int {
	const lineDelay, outputDelay, lookBack = 500, 100, 64
	started := sort.Search(len(f.reels), func(i int) bool { return f.reels[i].started.After(t) })
	// Invocations can overlap, so the last to have started may already be over.
	for _, r := range slices.Backward(f.reels[max(started-lookBack, 0):started]) {
		if t.Sub(r.ended) > time.Second || r.first == r.end {
			continue
		}
		frames, wall := f.Frames[r.first:r.end], t.UnixMilli()
		after := func(wall int64) int {
			return sort.Search(len(frames), func(i int) bool { return frames[i].Wall >= wall })
		}
		for i := after(wall); hasLine && i < len(frames) && frames[i].Wall <= wall+lineDelay; i++ {
			if frames[i].inline {
				return r.first + i
			}
		}
		return r.first + max(after(wall+outputDelay)-1, 0)
	}
	return noFrame
}
