// Package ledger remembers facts for a whole session, whose invocations are separate processes:
// the sockets and terminals that it made, and what was approved. It imports nothing of ours.
package ledger

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"os"
	"path/filepath"
	"sync"
)

// Ledger is a set that only grows. Its file must be out of the supervised side's reach.
type Ledger struct {
	path string

	mu    sync.Mutex
	facts map[string]bool
	read  int64
}

// New returns the ledger of a session's directory. With none, facts last for this invocation.
func New(dir string) *Ledger {
	if dir == "" {
		return &Ledger{}
	}
	return &Ledger{path: filepath.Join(dir, "ledger")}
}

// key has a fixed form, whatever text the fact holds.
func key(fact string) string {
	sum := sha256.Sum256([]byte(fact))
	return hex.EncodeToString(sum[:16])
}

func (l *Ledger) note(key string) {
	if l.facts == nil {
		l.facts = map[string]bool{}
	}
	l.facts[key] = true
}

// Add records a fact. If the file cannot be written, other invocations refuse what it would allow.
func (l *Ledger) Add(fact string) {
	k := key(fact)
	l.mu.Lock()
	defer l.mu.Unlock()
	l.note(k)
	if l.path == "" || os.MkdirAll(filepath.Dir(l.path), 0o700) != nil {
		return
	}
	if f, err := os.OpenFile(l.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600); err == nil {
		_, _ = f.WriteString(k + "\n")
		f.Close()
	}
}

// Has reports whether any invocation of the session recorded the fact.
func (l *Ledger) Has(fact string) bool {
	k := key(fact)
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.facts[k] {
		l.catchUp()
	}
	return l.facts[k]
}

func (l *Ledger) catchUp() {
	f, err := os.Open(l.path)
	if err != nil {
		return
	}
	defer f.Close()
	text, _ := io.ReadAll(io.NewSectionReader(f, l.read, 1<<40))
	for line := range bytes.Lines(text) {
		if k, whole := bytes.CutSuffix(line, []byte{'\n'}); whole {
			l.note(string(k))
			l.read += int64(len(line))
		}
	}
}
