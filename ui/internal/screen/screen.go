// Package screen draws the pieces that tame lets through on a grid of cells, as tmux does. Of agentsh it
// imports nothing.
//
// It is no library's emulator, since those in Go that are kept up (charmbracelet/x/vt, tcell's vt, midterm) lose
// or misplace a wide character at the right margin. Tame has done the parsing, and has left few sequences.
package screen

import "slices"

// A Cell with no Text is blank. A wide character's second cell is a Tail.
type Cell struct {
	Text       string
	Pen        Pen
	Wide, Tail bool
}

// A Row is a line of the screen.
type Row struct {
	Cells []Cell
	// Wrapped says that its text goes on in the next row.
	Wrapped bool
	// Tag is the caller's, and turns to 0 when the row changes.
	Tag int
}

type cursor struct {
	// x is the width while the next character is due to wrap.
	x, y int
	pen  Pen
	// lines says which of the two character sets draws lines, and set which is in use.
	lines [2]bool
	set   int
}

// A Screen is a terminal's, with no scrollback.
type Screen struct {
	Rows []*Row
	Cols int

	cursor
	saved, beforeAlternate cursor
	// main is set while the alternate screen shows.
	main                   []*Row
	top, bottom            int
	noWrap, insert, hidden bool
	last                   string
}

// New returns an empty screen.
func New(cols, rows int) *Screen {
	s := &Screen{}
	s.Resize(cols, rows)
	return s
}

// Cursor returns the cursor's place, and whether it shows.
func (s *Screen) Cursor() (x, y int, visible bool) { return min(s.x, s.Cols-1), s.y, !s.hidden }

// Resize keeps the cursor's row in sight. It wraps nothing anew.
func (s *Screen) Resize(cols, rows int) {
	if cols, rows = max(cols, 2), max(rows, 1); cols == s.Cols && rows == len(s.Rows) {
		return
	}
	s.Rows = resized(s.Rows, &s.cursor, cols, rows)
	if s.main != nil {
		s.main = resized(s.main, &s.beforeAlternate, cols, rows)
	}
	s.Cols, s.top, s.bottom = cols, 0, rows-1
}

func resized(list []*Row, c *cursor, cols, rows int) []*Row {
	gone := min(max(c.y-rows+1, 0), len(list))
	list, c.x, c.y = list[gone:min(len(list), gone+rows)], min(c.x, cols), c.y-gone
	for len(list) < rows {
		list = append(list, &Row{})
	}
	for _, r := range list {
		r.split(cols)
		r.Cells = append(r.Cells[:min(len(r.Cells), cols)], make([]Cell, max(cols-len(r.Cells), 0))...)
	}
	return list
}

// split blanks a wide character that lies across the left edge of cell x.
func (r *Row) split(x int) {
	if r.Tag = 0; x > 0 && x < len(r.Cells) && r.Cells[x].Tail {
		r.Cells[x-1], r.Cells[x] = Cell{}, Cell{}
	}
}

// Draw takes one of tame's pieces.
func (s *Screen) Draw(piece string) {
	switch {
	case piece[0] == '\x1b':
		s.sequence(piece[1:])
	case piece[0] < ' ':
		s.control(piece[0])
	default:
		s.text(piece)
	}
}

func (s *Screen) lineFeed() {
	if s.y != s.bottom {
		s.y = min(s.y+1, len(s.Rows)-1)
		return
	}
	s.scroll(s.top, s.bottom, 1)
}

// scroll moves the rows from top to bottom up by n, or down if n is negative.
func (s *Screen) scroll(top, bottom, n int) {
	rows := s.Rows[top : bottom+1]
	if n < 0 {
		slices.Reverse(rows)
		defer slices.Reverse(rows)
	}
	for range min(max(n, -n), len(rows)) {
		first := rows[0]
		copy(rows, rows[1:])
		rows[len(rows)-1] = first
		s.erase(first, 0, s.Cols)
	}
}
