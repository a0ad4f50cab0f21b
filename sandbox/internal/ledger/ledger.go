// Package ledger remembers facts for a whole session, whose invocations are separate processes:
// the sockets and terminals that it made, and what was approved. It imports nothing of ours.
package ledger

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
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

const keySize = 16

// key has a fixed form, whatever text the fact holds.
func key(fact string) string {
	sum := sha256.Sum256([]byte(fact))
	return hex.EncodeToString(sum[:keySize])
}

func (l *Ledger) note(key string) {
	if l.facts == nil {
		l.facts = map[string]bool{}
	}
	l.facts[key] = true
}

// Add records a fact. After an error only this invocation knows it.
func (l *Ledger) Add(fact string) error {
	k := key(fact)
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.note(k); l.path == "" {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(l.path), 0o700); err != nil {
		return err
	}
	f, err := os.OpenFile(l.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	_, err = f.WriteString(k + "\n")
	return errors.Join(err, f.Close())
}

// Has reports whether an invocation of the session is known to have recorded the fact.
func (l *Ledger) Has(fact string) bool {
	found, _ := l.look(fact)
	return found
}

// Lacks reports whether it is known that none has. If the file cannot be read, both are false.
func (l *Ledger) Lacks(fact string) bool {
	found, err := l.look(fact)
	return !found && err == nil
}

func (l *Ledger) look(fact string) (found bool, err error) {
	k := key(fact)
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.facts[k] {
		err = l.catchUp()
	}
	return l.facts[k], err
}

func (l *Ledger) catchUp() error {
	f, err := os.Open(l.path)
	if errors.Is(err, os.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer f.Close()
	text, err := io.ReadAll(io.NewSectionReader(f, l.read, 1<<40))
	for line := range bytes.Lines(text) {
		// A full disk may have left the start of another key in front.
		if k, whole := bytes.CutSuffix(line, []byte{'\n'}); whole {
			l.note(string(k[max(0, len(k)-2*keySize):]))
			l.read += int64(len(line))
		}
	}
	return err
}
