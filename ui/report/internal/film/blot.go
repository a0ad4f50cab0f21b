package film

import (
	"strings"
	"time"

	"agentsh/sandbox/audit"
)

// lookAhead is longer than any secret that Blot finds.
const lookAhead = 16 << 10

// A piece is one of tame's, or else a new size.
type piece struct {
	at         time.Time
	text       string
	cols, rows int
	// offset is its place in the blotter's text.
	offset int
}

func (p *piece) printable() bool { return p.text != "" && p.text[0] >= ' ' }

// A blotter holds pieces back until it has seen what follows them, since a secret can be typed a key at a time,
// or be cut up by colours.
type blotter struct {
	secrets []string
	next    func(piece)
	queue   []piece
	// text is the queue as it reads, and blotted the same with what earlier rounds found.
	text, blotted []byte
}

func (b *blotter) add(p piece) {
	reads := " "
	switch {
	case p.printable() || p.text == "\n":
		reads = p.text
	case p.text == "" || p.text == "\r" || strings.HasSuffix(p.text, "m") || p.text == "\x1b[K" || p.text == "\x1b(B":
		reads = ""
	}
	p.offset = len(b.text)
	b.queue, b.text, b.blotted = append(b.queue, p), append(b.text, reads...), append(b.blotted, reads...)
	if len(b.text) > 8*lookAhead || len(b.queue) > 8*lookAhead {
		b.release(lookAhead)
	}
}

// release passes on all but the last keep bytes, and at most twice as many pieces.
func (b *blotter) release(keep int) {
	for i, c := range audit.Blot(string(b.text), b.secrets) {
		if c == '*' {
			b.blotted[i] = c
		}
	}
	n, cut := 0, len(b.text)
	for ; n < len(b.queue); n++ {
		p := b.queue[n]
		if keep > 0 && p.offset+len(p.text) > len(b.text)-keep && len(b.queue)-n < 2*keep {
			cut = p.offset
			break
		}
		if p.printable() {
			p.text = string(b.blotted[p.offset : p.offset+len(p.text)])
		}
		b.next(p)
	}
	b.queue = b.queue[:copy(b.queue, b.queue[n:])]
	for i := range b.queue {
		b.queue[i].offset -= cut
	}
	b.text, b.blotted = b.text[:copy(b.text, b.text[cut:])], b.blotted[:copy(b.blotted, b.blotted[cut:])]
}
