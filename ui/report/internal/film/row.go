package film

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"agentsh/sandbox/audit"
	"agentsh/ui/internal/screen"
)

// A look is how a run of cells is drawn.
type look struct {
	screen.Pen
	// cells is set for a character outside ASCII, which a browser may take from a font of another width.
	cells int
}

// A style is a look for the page.
type style struct {
	Colour     string `json:"fg,omitempty"`
	Background string `json:"bg,omitempty"`
	Class      string `json:"class,omitempty"`
	Cells      int    `json:"cells,omitempty"`
}

func (l look) style() style {
	s := style{Colour: css(l.Colour), Background: css(l.Background), Cells: l.cells}
	if l.Attributes&screen.Reverse != 0 {
		s.Colour, s.Background = cmp.Or(s.Background, "var(--paper)"), cmp.Or(s.Colour, "var(--ink)")
	}
	for _, a := range [...]struct {
		bit   screen.Attributes
		class string
	}{{screen.Bold, "bold"}, {screen.Faint, "dim"}, {screen.Italic, "italic"}, {screen.Underline, "underline"}, {screen.Struck, "struck"}} {
		if l.Attributes&a.bit != 0 {
			s.Class = strings.TrimSpace(s.Class + " " + a.class)
		}
	}
	return s
}

func css(c screen.Colour) string {
	// The palette has 16 named colours, a cube of 6 by 6 by 6, and 24 greys.
	const firstCube, firstGrey = 16, 232
	level := func(n screen.Colour) screen.Colour { return min(n, 1)*55 + n*40 }
	switch n := c & 0xffffff; {
	case c == 0:
		return ""
	case c&screen.RGB != 0:
		return fmt.Sprintf("#%06x", n)
	case n < firstCube:
		return fmt.Sprintf("var(--c%d)", n)
	case n < firstGrey:
		n -= firstCube
		return fmt.Sprintf("#%02x%02x%02x", level(n/36), level(n/6%6), level(n%6))
	default:
		return "#" + strings.Repeat(fmt.Sprintf("%02x", 8+10*(n-firstGrey)), 3)
	}
}

func (f *Film) styleNumber(l look) int {
	const styleBytes = 40
	number, known := f.looks[l]
	if !known && f.size < maxBytes {
		number, f.size = len(f.Styles), f.size+styleBytes
		f.looks[l], f.Styles = number, append(f.Styles, l.style())
	}
	return number
}

// rowNumber stores a row as a JSON array in which a style's number and a text take turns.
func (f *Film) rowNumber(cells []screen.Cell) int {
	for len(cells) > 0 && cells[len(cells)-1] == (screen.Cell{}) {
		cells = cells[:len(cells)-1]
	}
	row := []byte{'['}
	var run []byte
	var current look
	finish := func() {
		if len(run) > 0 {
			if len(row) > 1 {
				row = append(row, ',')
			}
			row = audit.AppendJSONString(append(strconv.AppendInt(row, int64(f.styleNumber(current)), 10), ','), string(run))
			run = run[:0]
		}
	}
	for _, c := range cells {
		l := look{Pen: c.Pen}
		switch {
		case c.Tail:
			continue
		case c.Wide:
			l.cells = 2
		case len(c.Text) > 1:
			l.cells = 1
		}
		if l != current || l.cells > 0 {
			finish()
		}
		if current = l; c.Text == "" || c.Pen.Attributes&screen.Concealed != 0 {
			c.Text = " "
		}
		run = append(run, c.Text...)
	}
	finish()
	row = append(row, ']')
	number, known := f.numbers[string(row)]
	if !known {
		number, f.size = len(f.Rows), f.size+len(row)
		f.numbers[string(row)], f.Rows = number, append(f.Rows, row)
	}
	return number
}
