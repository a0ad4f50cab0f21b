package regular

import (
	"errors"
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

func TestOnlyARegularFileIsRead(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.WriteFile("file", []byte("some text"), 0o600), os.Symlink("file", "link"), unix.Mkfifo("fifo", 0o600)); err != nil {
		t.Fatal(err)
	}
	if got := Start("link", 0, 4); got != "some" {
		t.Errorf("got %q, want the first four bytes", got)
	}
	for name, flags := range map[string]int{"link": unix.O_NOFOLLOW, "fifo": 0, ".": 0, "/dev/zero": 0, "missing": 0} {
		if f, err := Open(name, flags); err == nil {
			f.Close()
			t.Errorf("%s was opened", name)
		}
	}
}
