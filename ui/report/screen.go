package report

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/hinshun/vt10x"
	"github.com/rivo/uniseg"

	"agentsh/ui/internal/tame"
)

const (
	// The emulator gives every code point one cell. So a wide or composed character goes in as a stand-in from
	// a private plane, followed by filler for its second cell.
	filler, firstStandIn = 0x100000, 0x100001
	maxStandIns          = 0xfff0
	// A snapshot looks at every cell.
	maxCols, maxRows = 400, 150
)

// A screen is the emulator, and what it takes to feed it the output of today's programs. go.mod holds vt10x at
// its last version that compiles no regexp at start-up.
type screen struct {
	vt       vt10x.Terminal
	filter   tame.Filter
	buf      []byte
	last     string
	standIns map[string]rune
	clusters []string
}

func newScreen() *screen { return &screen{vt: vt10x.New(), standIns: map[string]rune{}} }

func (s *screen) resize(cols, rows int) { s.vt.Resize(min(cols, maxCols), min(rows, maxRows)) }

// restart forgets the modes of the last recording, and keeps its text as a terminal would.
func (s *screen) restart() {
	s.filter = tame.Filter{}
	s.write("\x1b[?1049l\x1b7\x1b[r\x1b8\x1b[0m\x1b(B\x1b[?7;25h")
}

func (s *screen) write(text string) {
	s.filter.Feed(text, func(piece string) {
		switch {
		case piece[0] == '\x1b':
			s.sequence(piece)
		case piece[0] < ' ':
			s.buf = append(s.buf, piece...)
		default:
			s.text(piece)
		}
	})
	s.flush()
}

func (s *screen) flush() {
	_, _ = s.vt.Write(s.buf)
	s.buf = s.buf[:0]
}

func (s *screen) sequence(piece string) {
	if on, switches := tame.AlternateScreen(piece); switches {
		// The emulator would take "leave" on the main screen for "enter".
		if s.flush(); !on && s.vt.Mode()&vt10x.ModeAltScreen == 0 {
			return
		}
	}
	numbers, final := strings.TrimPrefix(piece[:len(piece)-1], "\x1b["), piece[len(piece)-1]
	switch {
	case piece[1] == ')':
	case piece[1] != '[':
		s.buf = append(s.buf, piece...)
	case final == 'b': // repeat the last character
		n, _ := strconv.Atoi(numbers)
		s.buf = append(s.buf, strings.Repeat(s.last, min(max(n, 1), maxCols))...)
	case final == 'm':
		s.buf = append(s.buf, "\x1b["+plainColours(numbers)+"m"...)
	case strings.HasPrefix(numbers, ";"):
		s.buf = append(s.buf, "\x1b[1"+piece[2:]...)
	default:
		s.buf = append(s.buf, piece...)
	}
}

func (s *screen) text(text string) {
	for text != "" {
		if text[0] < utf8.RuneSelf && (len(text) == 1 || text[1] < utf8.RuneSelf) {
			s.last, text = text[:1], text[1:]
		} else {
			cluster, rest, width, _ := uniseg.FirstGraphemeClusterInString(text, -1)
			s.last, text = s.cells(cluster, width), rest
		}
		s.buf = append(s.buf, s.last...)
	}
}

func (s *screen) cells(cluster string, width int) string {
	const longest = 64
	r, size := utf8.DecodeRuneInString(cluster)
	if width == 0 {
		return ""
	}
	if size < len(cluster) || r >= filler {
		if r = s.standIns[cluster]; r == 0 && len(s.clusters) < maxStandIns && len(cluster) <= longest {
			r, cluster = firstStandIn+rune(len(s.clusters)), strings.Clone(cluster)
			s.standIns[cluster], s.clusters = r, append(s.clusters, cluster)
		} else if r == 0 {
			r = utf8.RuneError
		}
	}
	if width > 1 {
		return string([]rune{r, filler})
	}
	return string(r)
}
