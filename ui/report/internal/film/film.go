// Package film draws a session's recordings as frames for the report's player, with secrets blotted out.
// It imports audit, cast, screen and tame.
package film

import (
	"encoding/json"
	"errors"
	"io"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"agentsh/shell/cast"
	"agentsh/ui/internal/screen"
	"agentsh/ui/internal/tame"
)

const (
	frameInterval = 40 * time.Millisecond
	// The interval doubles with each step bytes, so a long recording gets coarser and the page still opens.
	step = 2 << 20
	// From maxBytes on, inline lines get no frames of their own, and new colours are not kept.
	maxBytes = 24 << 20
	// A snapshot looks at every row, and an erasure at every cell.
	maxCols, maxRows = 400, 150

	inlinePrefix = "agentsh: "
	maxLine      = 8 << 10
)

// A Film is the session's recordings as frames. Rows and styles are stored once and referred to by number.
type Film struct {
	Styles []style           `json:"styles"`
	Rows   []json.RawMessage `json:"rows"`
	Frames []frame           `json:"frames"`

	secrets []string
	screen  *screen.Screen
	looks   map[look]int
	numbers map[string]int
	shown   []int
	reels   []reel
	size    int

	// What has been drawn since the time in pending is in no frame yet.
	pending time.Time
	// line is the text since the last line feed. inline has the frames that end with a line of agentsh's, by its text.
	line   []byte
	inline map[string][]int
}

// New returns an empty Film. The secrets are values to blot out, beside whatever has the shape of a token.
func New(secrets []string) *Film {
	return &Film{secrets: secrets, screen: screen.New(0, 0), looks: map[look]int{{}: 0}, Styles: []style{{}}, numbers: map[string]int{}, inline: map[string][]int{}}
}

// Add draws one recording. What was read before an error stays.
func (f *Film) Add(path string) (damaged int, err error) {
	r, err := cast.Open(path)
	if err != nil {
		return 0, err
	}
	defer r.Close()
	this := reel{started: r.Start, ended: r.Start, first: len(f.Frames)}
	_, pid, _ := strings.Cut(strings.TrimSuffix(filepath.Base(path), ".cast"), "Z-")
	this.invocation, _ = strconv.Atoi(pid)

	// The last recording's modes go, and its text stays as it would on a terminal.
	var filter tame.Filter
	filter.Feed("\x1b[?1049l"+tame.Plain, f.screen.Draw)
	f.draw(piece{at: r.Start, cols: r.Cols, rows: r.Rows})
	out := blotter{secrets: f.secrets, next: f.draw}
	for err == nil {
		var e cast.Entry
		if e, err = r.Next(); err != nil {
			break
		}
		this.ended = r.Start.Add(e.At)
		if cols, rows, resized := e.Size(); resized {
			out.add(piece{at: this.ended, cols: cols, rows: rows})
		} else if e.Code == cast.Output {
			filter.Feed(e.Data, func(text string) { out.add(piece{at: this.ended, text: text}) })
		}
	}
	out.release(0)
	f.snapshot(f.pending)
	this.end = len(f.Frames)
	if f.reels = append(f.reels, this); errors.Is(err, io.EOF) {
		err = nil
	}
	return r.Damaged, err
}

func (f *Film) draw(p piece) {
	if !f.pending.IsZero() && p.at.Sub(f.pending) >= frameInterval<<min(f.size/step, 30) {
		f.snapshot(f.pending)
	}
	switch p.text {
	case "":
		f.screen.Resize(min(p.cols, maxCols), min(p.rows, maxRows))
	case "\n":
		f.endLine(p.at)
		fallthrough
	default:
		if f.screen.Draw(p.text); p.printable() {
			f.extendLine(p.text)
		}
	}
	if f.pending.IsZero() {
		f.pending = p.at
	}
}

func (f *Film) extendLine(text string) {
	if f.line = append(f.line, text...); len(f.line) > 2*maxLine {
		f.line = f.line[:copy(f.line, f.line[len(f.line)-maxLine:])]
	}
}

// endLine gives an inline line a frame, before later output can scroll it away.
func (f *Film) endLine(now time.Time) {
	_, text, found := strings.Cut(string(f.line), inlinePrefix)
	if f.line = f.line[:0]; !found || f.size >= maxBytes {
		return
	}
	f.snapshot(now)
	_, last, _ := f.screen.Cursor()
	first := last
	for first > 0 && f.screen.Rows[first-1].Wrapped {
		first--
	}
	n, key := len(f.Frames)-1, inlinePrefix+text
	f.Frames[n].Line = []int{first, last}
	f.inline[key], f.size = append(f.inline[key], n), f.size+len(key)
}
