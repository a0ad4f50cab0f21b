package screen

import (
	"strconv"
	"strings"

	"github.com/rivo/uniseg"
)

const tabWidth = 8

func (s *Screen) control(c byte) {
	switch c {
	case '\b':
		s.x = max(s.x-1, 0)
	case '\t':
		s.x = max(min(s.x+tabWidth-s.x%tabWidth, s.Cols-1), s.x)
	case '\n', '\v', '\f':
		s.lineFeed()
	case '\r':
		s.x = 0
	case 0x0e, 0x0f:
		s.set = int(0x0f - c)
	}
}

// sequence takes what follows ESC.
func (s *Screen) sequence(text string) {
	body, final := text[min(1, len(text)-1):len(text)-1], text[len(text)-1]
	switch text[0] {
	case '7':
		s.saved = s.cursor
	case '8':
		s.restore(s.saved)
	case 'D':
		s.lineFeed()
	case 'E':
		s.x = 0
		s.lineFeed()
	case 'M':
		if s.y == s.top {
			s.scroll(s.top, s.bottom, -1)
		} else {
			s.y = max(s.y-1, 0)
		}
	case '(', ')':
		s.lines[text[0]-'('] = final == '0'
	case '[':
		switch final {
		case 'm':
			s.pen.set(body)
		case 'h', 'l':
			s.modes(body, final == 'h')
		default:
			first, rest, _ := strings.Cut(body, ";")
			second, _, _ := strings.Cut(rest, ";")
			s.move(final, number(first), number(second))
			s.edit(final, number(first))
		}
	}
}

func number(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

func (s *Screen) restore(c cursor) {
	s.cursor = c
	s.moveTo(c.x, c.y)
}

func (s *Screen) moveTo(x, y int) {
	s.x, s.y = min(max(x, 0), s.Cols-1), min(max(y, 0), len(s.Rows)-1)
}

func (s *Screen) move(final byte, first, second int) {
	n, last := max(first, 1), len(s.Rows)-1
	up, down := s.y-n, s.y+n
	// A margin stops the cursor unless it is already past it.
	if s.y >= s.top {
		up = max(up, s.top)
	}
	if s.y <= s.bottom {
		down = min(down, s.bottom)
	}
	switch final {
	case 'A':
		s.moveTo(s.x, up)
	case 'B', 'e':
		s.moveTo(s.x, down)
	case 'C', 'a':
		s.moveTo(s.x+n, s.y)
	case 'D':
		s.moveTo(s.x-n, s.y)
	case 'E':
		s.moveTo(0, down)
	case 'F':
		s.moveTo(0, up)
	case 'G', '`':
		s.moveTo(n-1, s.y)
	case 'H', 'f':
		s.moveTo(second-1, n-1)
	case 'd':
		s.y = min(n-1, last)
	case 'I':
		s.moveTo((s.x/tabWidth+n)*tabWidth, s.y)
	case 'Z':
		s.moveTo(((min(s.x, s.Cols-1)+tabWidth-1)/tabWidth-n)*tabWidth, s.y)
	case 's':
		s.saved = s.cursor
	case 'u':
		s.restore(s.saved)
	case 'r':
		if second > 0 {
			last = min(second-1, last)
		}
		if n-1 < last {
			s.top, s.bottom, s.x, s.y = n-1, last, 0, 0
		}
	}
}

func (s *Screen) repeat(n int) {
	width := 1
	if len(s.last) > 1 {
		width = min(max(uniseg.StringWidth(s.last), 1), 2)
	}
	for ; s.last != "" && n > 0 && s.x+width <= s.Cols; n-- {
		s.put(s.last, width)
	}
}

func (s *Screen) modes(list string, on bool) {
	if list == "4" {
		s.insert = on
		return
	}
	for mode := range strings.SplitSeq(strings.TrimPrefix(list, "?"), ";") {
		switch mode {
		case "7":
			s.noWrap = !on
		case "25":
			s.hidden = !on
		default:
			s.alternate(on, mode == "1049")
		}
	}
}

func (s *Screen) alternate(on, withCursor bool) {
	switch {
	case on && s.main == nil:
		s.main, s.beforeAlternate = s.Rows, s.cursor
		s.Rows = resized(nil, &cursor{}, s.Cols, len(s.main))
	case !on && s.main != nil:
		if s.Rows, s.main = s.main, nil; withCursor {
			s.cursor = s.beforeAlternate
		}
		s.moveTo(s.x, s.y)
	}
}
