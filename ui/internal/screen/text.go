package screen

import (
	"unicode/utf8"

	"github.com/rivo/uniseg"
)

// maxCluster bounds the bytes in one cell.
const maxCluster = 64

func (s *Screen) text(text string) {
	for text != "" {
		cluster, width := text[:1], 1
		if text[0] >= utf8.RuneSelf || len(text) > 1 && text[1] >= utf8.RuneSelf {
			cluster, _, width, _ = uniseg.FirstGraphemeClusterInString(text, -1)
		}
		text = text[len(cluster):]
		switch {
		case len(cluster) > maxCluster:
			s.put("\ufffd", 1)
		case width == 0:
			s.combine(cluster)
		case s.lines[s.set] && cluster[0] >= '`' && cluster[0] <= '~':
			s.put(string([]rune("◆▒␉␌␍␊°±␤␋┘┐┌└┼⎺⎻─⎼⎽├┤┴┬│≤≥π≠£·")[cluster[0]-'`']), 1)
		default:
			s.put(cluster, min(width, 2))
		}
	}
}

// combine adds a mark that came in a later piece than its character.
func (s *Screen) combine(mark string) {
	r, x := s.Rows[s.y], s.x-1
	if x > 0 && r.Cells[x].Tail {
		x--
	}
	if x >= 0 && r.Cells[x].Text != "" && len(r.Cells[x].Text)+len(mark) <= maxCluster {
		r.Cells[x].Text, r.Tag = r.Cells[x].Text+mark, 0
	}
}

func (s *Screen) put(text string, width int) {
	if s.last = text; s.x+width > s.Cols {
		if s.noWrap {
			return
		}
		s.Rows[s.y].Wrapped, s.x = true, 0
		s.lineFeed()
	}
	if s.insert {
		s.insertCells(width)
	}
	r := s.Rows[s.y]
	r.split(s.x)
	r.split(s.x + width)
	if r.Cells[s.x] = (Cell{Text: text, Pen: s.pen, Wide: width == 2}); width == 2 {
		r.Cells[s.x+1] = Cell{Pen: s.pen, Tail: true}
	}
	if s.x += width; s.noWrap {
		s.x = min(s.x, s.Cols-1)
	}
}
