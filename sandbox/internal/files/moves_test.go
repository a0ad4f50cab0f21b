package files

import (
	"errors"
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

func TestARollbackOverwritesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.WriteFile("staged", []byte("old"), 0o600), os.WriteFile("name", []byte("new"), 0o600)); err != nil {
		t.Fatal(err)
	}
	err := putBack(unix.AT_FDCWD, "staged", "name")
	if text, _ := os.ReadFile("name"); !errors.Is(err, unix.EEXIST) || string(text) != "new" {
		t.Errorf("onto a new file: %v, and it holds %q", err, text)
	}
	err = errors.Join(os.Remove("name"), putBack(unix.AT_FDCWD, "staged", "name"))
	if text, _ := os.ReadFile("name"); err != nil || string(text) != "old" {
		t.Errorf("onto a free name: %v, and it holds %q", err, text)
	}
}
