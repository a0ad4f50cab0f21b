package screen

// edit carries out the sequences that erase, insert and delete.
func (s *Screen) edit(final byte, first int) {
	n, row := max(first, 1), s.Rows[s.y]
	bottom := s.bottom
	if s.y < s.top || s.y > bottom {
		bottom = len(s.Rows) - 1
	}
	switch final {
	case 'J':
		for y, r := range s.Rows {
			if first == 2 || first == 0 && y > s.y || first == 1 && y < s.y {
				s.erase(r, 0, s.Cols)
			}
		}
		s.edit('K', first)
	case 'K':
		switch first {
		case 0:
			s.erase(row, s.x, s.Cols)
		case 1:
			s.erase(row, 0, s.x+1)
		case 2:
			s.erase(row, 0, s.Cols)
		}
	case 'X':
		s.erase(row, s.x, s.x+n)
	case '@':
		s.insertCells(n)
	case 'P':
		n = min(n, s.Cols-s.x)
		row.split(s.x)
		row.split(s.x + n)
		copy(row.Cells[s.x:], row.Cells[s.x+n:])
		s.blank(row.Cells[s.Cols-n:])
	case 'L':
		s.scroll(s.y, bottom, -n)
	case 'M':
		s.scroll(s.y, bottom, n)
	case 'S':
		s.scroll(s.top, s.bottom, n)
	case 'T':
		s.scroll(s.top, s.bottom, -n)
	case 'b':
		s.repeat(n)
	}
}

func (s *Screen) erase(r *Row, from, to int) {
	to = min(to, s.Cols)
	r.split(from)
	r.split(to)
	s.blank(r.Cells[from:to])
	r.Wrapped = r.Wrapped && (to < s.Cols || from == to)
}

func (s *Screen) blank(cells []Cell) {
	for i := range cells {
		cells[i] = Cell{Pen: Pen{Background: s.pen.Background}}
	}
}

func (s *Screen) insertCells(n int) {
	r := s.Rows[s.y]
	n = min(n, s.Cols-s.x)
	r.split(s.x)
	r.split(s.Cols - n)
	copy(r.Cells[s.x+n:], r.Cells[s.x:])
	s.blank(r.Cells[s.x : s.x+n])
}
