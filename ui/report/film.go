package report

import (
	"encoding/json"
	"errors"
	"io"
	"strings"
	"time"

	"agentsh/shell/cast"
)

const (
	frameInterval = 40 * time.Millisecond
	// The interval doubles with each filmStep bytes, so a long recording gets coarser and the page still opens.
	filmStep = 2 << 20
	// From maxFilm bytes on, inline lines get no frames of their own, and new colours are not kept.
	maxFilm = 24 << 20
	// maxPause is the longest pause in the page's player.
	maxPause = 1500 * time.Millisecond
)

// A film is the session's recordings as frames. Rows and styles are stored once and referred to by number.
type film struct {
	Styles []style           `json:"styles"`
	Rows   []json.RawMessage `json:"rows"`
	Frames []frame           `json:"frames"`

	screen  *screen
	looks   map[look]int
	numbers map[string]int
	shown   []int
	reels   []reel
	size    int
}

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
	// inline says that the frame ends with a line of agentsh's.
	inline bool
}

func newFilm() *film {
	return &film{screen: newScreen(), looks: map[look]int{}, numbers: map[string]int{}}
}

// add draws one recording. What was read before an error stays.
func (f *film) add(path string) (damaged int, err error) {
	r, err := cast.Open(path)
	if err != nil {
		return 0, err
	}
	defer r.Close()
	first := len(f.Frames)
	f.screen.restart()
	f.screen.resize(r.Cols, r.Rows)
	// What has been drawn since the time in pending is in no frame yet.
	pending, now := r.Start, r.Start
	for {
		e, err := r.Next()
		if err != nil {
			if !pending.IsZero() {
				f.snapshot(pending, false)
			}
			f.reels = append(f.reels, reel{r.Start, now, first, len(f.Frames)})
			if errors.Is(err, io.EOF) {
				err = nil
			}
			return r.Damaged, err
		}
		if now = r.Start.Add(e.At); !pending.IsZero() && now.Sub(pending) >= frameInterval<<min(f.size/filmStep, 30) {
			f.snapshot(pending, false)
			pending = time.Time{}
		}
		cols, rows, resized := e.Size()
		switch {
		case resized:
			f.screen.resize(cols, rows)
		case e.Code != cast.Output || e.Data == "":
			continue
		default:
			rest := f.drawInline(now, e.Data)
			if f.screen.write(rest); len(rest) < len(e.Data) {
				pending = time.Time{}
			}
			if rest == "" {
				continue
			}
		}
		if pending.IsZero() {
			pending = now
		}
	}
}

// drawInline gives each inline line a frame, before later output can scroll it away, and returns the rest.
func (f *film) drawInline(now time.Time, text string) string {
	for f.size < maxFilm {
		start := strings.Index(text, "agentsh: ")
		if start < 0 {
			break
		}
		end := len(text)
		if n := strings.IndexByte(text[start:], '\n'); n >= 0 {
			end = start + n + 1
		}
		f.screen.write(text[:end])
		f.snapshot(now, true)
		text = text[end:]
	}
	return text
}
