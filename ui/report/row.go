package report

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/hinshun/vt10x"

	"agentsh/sandbox/audit"
)

// The emulator's attribute bits, which it does not export.
const (
	underline = 1 << 1
	bold      = 1 << 2
	italic    = 1 << 4
)

// A look is how a run of cells is drawn.
type look struct {
	fg, bg vt10x.Color
	mode   int16
	// cells is set for a character outside ASCII, which a browser may take from a font of another width.
	cells int
}

// A style is a look for the page.
type style struct {
	Colour     string `json:"fg,omitempty"`
	Background string `json:"bg,omitempty"`
	Bold       bool   `json:"bold,omitempty"`
	Italic     bool   `json:"italic,omitempty"`
	Underline  bool   `json:"underline,omitempty"`
	Cells      int    `json:"cells,omitempty"`
}

func (l look) style() style {
	return style{
		cssColour(l.fg, vt10x.DefaultFG), cssColour(l.bg, vt10x.DefaultBG),
		l.mode&bold != 0, l.mode&italic != 0, l.mode&underline != 0, l.cells,
	}
}

// appendRow appends row y as a JSON array in which a style's number and a text take turns.
func (s *screen) appendRow(dst []byte, y int, number func(look) int) []byte {
	cols, _ := s.vt.Size()
	end := cols
	for ; end > 0; end-- {
		if g := s.vt.Cell(end-1, y); g.Char != ' ' || g.BG != vt10x.DefaultBG {
			break
		}
	}
	dst = append(dst, '[')
	var run strings.Builder
	var current look
	finish := func() {
		if run.Len() > 0 {
			if dst[len(dst)-1] != '[' {
				dst = append(dst, ',')
			}
			dst = audit.AppendJSONString(append(strconv.AppendInt(dst, int64(number(current)), 10), ','), run.String())
			run.Reset()
		}
	}
	for x := 0; x < end; x++ {
		g := s.vt.Cell(x, y)
		l := look{g.FG, g.BG, g.Mode & (underline | bold | italic), 0}
		if g.Char == filler {
			g.Char = ' '
		} else if g.Char >= utf8.RuneSelf {
			if l.cells = 1; x+1 < cols && s.vt.Cell(x+1, y).Char == filler {
				l.cells, x = 2, x+1
			}
		}
		if l != current || l.cells > 0 {
			finish()
		}
		if current = l; g.Char >= firstStandIn {
			run.WriteString(s.clusters[g.Char-firstStandIn])
		} else {
			run.WriteRune(g.Char)
		}
	}
	finish()
	return append(dst, ']')
}
