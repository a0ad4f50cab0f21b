package ledger

import (
	"os"
	"path/filepath"
	"testing"
)

func TestAnUnreadableLedgerVouchesForNothing(t *testing.T) {
	dir := t.TempDir()
	if l := New(dir); l.Has("fact") || !l.Lacks("fact") {
		t.Error("a new session's ledger is not empty")
	}
	if err := os.Mkdir(filepath.Join(dir, "ledger"), 0o700); err != nil {
		t.Fatal(err)
	}
	if l := New(dir); l.Has("fact") || l.Lacks("fact") || l.Add("fact") == nil {
		t.Error("a ledger that cannot be read or written gave an answer")
	}
}

func TestAFactAfterATornOneIsFound(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "ledger"), []byte("0123"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := New(dir).Add("fact"); err != nil || !New(dir).Has("fact") {
		t.Errorf("the next invocation does not know it: %v", err)
	}
}
