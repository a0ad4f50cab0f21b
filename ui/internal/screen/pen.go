package screen

import "strings"

// A Colour is 0 for the terminal's own, or else Indexed or RGB plus a value.
type Colour uint32

// The kinds of Colour.
const (
	Indexed Colour = 1 << 24
	RGB     Colour = 2 << 24
)

// Attributes are bits, numbered as the parameters that set them.
type Attributes uint16

// The attributes.
const (
	Bold      Attributes = 1 << 1
	Faint     Attributes = 1 << 2
	Italic    Attributes = 1 << 3
	Underline Attributes = 1 << 4
	Reverse   Attributes = 1 << 7
	Concealed Attributes = 1 << 8
	Struck    Attributes = 1 << 9
)

// A Pen is how a cell is drawn.
type Pen struct {
	Colour, Background Colour
	Attributes         Attributes
}

func (p *Pen) set(parameters string) {
	for list := strings.Split(parameters, ";"); len(list) > 0; {
		head, inner, colons := strings.Cut(list[0], ":")
		list = list[1:]
		switch n := number(head); {
		case n == 38 || n == 48 || n == 58:
			var c Colour
			if !colons {
				c, list = extended(list)
			} else if parts := strings.Split(inner, ":"); len(parts) > 4 && parts[0] == "2" {
				c, _ = extended(append(parts[:1], parts[2:]...)) // the second names a colour space
			} else {
				c, _ = extended(parts)
			}
			switch n {
			case 38:
				p.Colour = c
			case 48:
				p.Background = c
			}
		case n == 4 && inner == "0":
			p.plain(24)
		default:
			p.plain(n)
		}
	}
}

func (p *Pen) plain(n int) {
	switch {
	case n == 0:
		*p = Pen{}
	case n <= 9:
		p.Attributes |= 1 << n & (Bold | Faint | Italic | Underline | Reverse | Concealed | Struck)
	case n == 21:
		p.Attributes |= Underline
	case n == 22:
		p.Attributes &^= Bold | Faint
	case n >= 23 && n <= 29:
		p.Attributes &^= 1 << (n - 20)
	case n == 39:
		p.Colour = 0
	case n == 49:
		p.Background = 0
	case n%10 > 7:
	case n/10 == 3 || n/10 == 9:
		p.Colour = Indexed | Colour(n%10+n/90*8)
	case n/10 == 4 || n/10 == 10:
		p.Background = Indexed | Colour(n%10+n/100*8)
	}
}

func extended(list []string) (c Colour, rest []string) {
	part := func(i int) Colour { return Colour(min(number(list[i]), 255)) }
	switch {
	case len(list) >= 2 && part(0) == 5:
		return Indexed | part(1), list[2:]
	case len(list) >= 4 && part(0) == 2:
		return RGB | part(1)<<16 | part(2)<<8 | part(3), list[4:]
	}
	return 0, nil
}
