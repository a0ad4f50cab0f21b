package relay

import (
	"bytes"
	"strings"
	"time"
)

const (
	// quiet is how long the keyboard must rest before a question. The terminal's replies to the
	// program's queries arrive in that time too.
	quiet = 250 * time.Millisecond
	// plain ends any unfinished escape sequence, and undoes what could hide or garble text: attributes,
	// character sets, margins that clip, and synchronised output.
	plain = "\x18\x1b\\\x1b[0m\x0f\x1b(B\x1b[?7h\x1b[?2026l\r\n\x1b[J"
)

// Ask shows a question, with the program's output held back, and returns the first of keys that is
// pressed, or 'n' for Ctrl-C. It returns 0 once waiting is false. asked is false if we have no keyboard.
func (t *Terminal) Ask(question, keys string, waiting func() bool) (key byte, asked bool) {
	t.output.mu.Lock()
	defer t.output.mu.Unlock()
	t.output.copy()
	t.mu.Lock()
	asked, t.lastKey = t.grab(), time.Now()
	t.mu.Unlock()
	if !asked {
		return 0, false
	}
	answers := make(chan []byte, 8)
	defer t.endQuestion()
	for !t.beginQuestion(answers) {
		if time.Sleep(quiet / 5); !waiting() {
			return 0, true
		}
	}
	t.show([]byte(plain + question))
	defer func() { t.show([]byte(strings.Trim(string(key), "\x00") + "\r\n")) }()
	var escaped time.Time
	for tick := time.Tick(100 * time.Millisecond); ; {
		select {
		case typed := <-answers:
			// A key comes alone. A paste or a terminal's reply does not, though it may come in pieces.
			if len(typed) > 1 || typed[0] == 0x1b {
				escaped = time.Now()
			} else if key = bytes.ToLower(typed)[0]; key == 0x03 {
				return 'n', true
			} else if strings.IndexByte(keys, key) >= 0 && time.Since(escaped) > quiet {
				return key, true
			}
		case <-tick:
			t.mu.Lock()
			lost := t.closed || t.raw == nil
			t.mu.Unlock()
			if lost || !waiting() {
				return 0, true
			}
		}
	}
}

func (t *Terminal) beginQuestion(answers chan []byte) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.closed && (time.Since(t.lastKey) < quiet || readable(t.Outer)) {
		return false
	}
	t.answers = answers
	return true
}

func (t *Terminal) endQuestion() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.answers = nil; !t.wanted {
		t.release()
	}
}
