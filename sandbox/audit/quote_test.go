package audit

import (
	"bytes"
	"testing"
)

// Arithmetic on a whole word must not let one byte hide, or pose as, its neighbour.
func TestPlainTextEndsAtTheFirstByteThatIsNotPlain(t *testing.T) {
	for at := range 10 {
		for pair := range 1 << 16 {
			text := []byte("aaaaaaaaaaa")
			text[at], text[at+1] = byte(pair), byte(pair>>8)
			want := bytes.IndexFunc(text, func(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' })
			if want < 0 {
				want = len(text)
			}
			if got := plainUntil(string(text), 0); got != want {
				t.Fatalf("%q: %d, want %d", text, got, want)
			}
		}
	}
}
