package place

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"syscall"
)

// List tells visit the kind of each entry of dir, which is cheaper than many probes. It reports
// false if dir is large or unreadable: then probe after all.
func List(dir string, visit func(name []byte, kind Kind)) bool {
	const large = 400
	file, err := os.OpenFile(dir, os.O_RDONLY|syscall.O_DIRECTORY, 0)
	if err != nil {
		return false
	}
	defer file.Close()
	entries, err := file.ReadDir(large)
	if len(entries) == large || err != nil && !errors.Is(err, io.EOF) {
		return false
	}
	for _, entry := range entries {
		kind := Other
		if entry.Type() == fs.ModeSymlink {
			kind = Link
		}
		visit([]byte(entry.Name()), kind)
	}
	return true
}
