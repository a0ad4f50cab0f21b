package report

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/hinshun/vt10x"
)

// The palette has 16 named colours, a cube of 6 by 6 by 6, and 24 greys.
const firstCube, firstGrey = 16, 232

// plainColours rewrites the parameters of a colour sequence for the emulator, which knows 256 colours, and
// neither colons nor empty parameters.
func plainColours(numbers string) string {
	var parts []string
	for part := range strings.SplitSeq(numbers, ";") {
		switch head, _, _ := strings.Cut(part, ":"); {
		case head == "38" || head == "48" || head == "58":
			parts = append(parts, strings.FieldsFunc(part, func(r rune) bool { return r == ':' })...)
		case part == "4:0":
			parts = append(parts, "24")
		default:
			parts = append(parts, "0"+head)
		}
	}
	var out []string
	for len(parts) > 0 {
		n, colour := make([]int, min(len(parts), 5)), -1
		for i := range n {
			n[i], _ = strconv.Atoi(parts[i])
		}
		switch extended := n[0] == 38 || n[0] == 48 || n[0] == 58; {
		case extended && len(n) == 5 && n[1] == 2:
			colour, parts = nearest(n[2], n[3], n[4]), parts[5:]
		case extended && len(n) >= 3 && n[1] == 5:
			colour, parts = n[2], parts[3:]
		default:
			out, parts = append(out, strconv.Itoa(n[0])), parts[1:]
		}
		// 58 is the underline's colour, whose parameters the emulator would take for attributes.
		if n[0] == 58 && colour >= 0 {
			out = append(out, "58")
		} else if colour >= 0 {
			out = append(out, fmt.Sprintf("%d;5;%d", n[0], colour))
		}
	}
	return strings.Join(out, ";")
}

func nearest(r, g, b int) int {
	if mean := (r + g + b) / 3; max(r, g, b)-min(r, g, b) < 12 && mean > 3 && mean < 243 {
		return firstGrey + (mean-3)/10
	}
	step := func(v int) int {
		if v < 48 {
			return 0
		}
		return min(max((v-35)/40, 1), 5)
	}
	return firstCube + 36*step(r) + 6*step(g) + step(b)
}

func cssColour(c, usual vt10x.Color) string {
	level := func(n vt10x.Color) vt10x.Color { return min(n, 1)*55 + n*40 }
	switch {
	case c == usual:
		return ""
	case c == vt10x.DefaultFG:
		return "var(--ink)"
	case c == vt10x.DefaultBG:
		return "var(--paper)"
	case c < firstCube:
		return fmt.Sprintf("var(--c%d)", c)
	case c < firstGrey:
		c -= firstCube
		return fmt.Sprintf("#%02x%02x%02x", level(c/36), level(c/6%6), level(c%6))
	}
	return "#" + strings.Repeat(fmt.Sprintf("%02x", 8+10*(c-firstGrey)), 3)
}
