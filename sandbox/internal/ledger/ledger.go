// Package ledger remembers facts for a whole session, whose invocations are separate processes:
// the sockets and terminals that it made, and what was approved. It imports nothing of ours.
package ledger

import (
	"crypto/sha256"
	"encoding/hex"
	"path/filepath"
	"sync"
)

// Ledger is a set that only grows. Its file must be out of the supervised side's reach.
type Ledger struct {
	path string

	mu    sync.Mutex
	facts map[string]bool
	read  Cursor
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
	return Append(l.path, k)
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
		err = l.read.CatchUp(l.path, func(line string) { l.note(line[max(0, len(line)-2*keySize):]) })
	}
	return l.facts[k], err
}
