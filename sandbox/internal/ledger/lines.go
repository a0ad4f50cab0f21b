package ledger

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// Append adds a line to a file that a session's invocations share. A full disk may have left the start of another in front.
func Append(file, line string) error {
	if err := os.MkdirAll(filepath.Dir(file), 0o700); err != nil {
		return err
	}
	f, err := os.OpenFile(file, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	_, err = f.WriteString(line + "\n")
	return errors.Join(err, f.Close())
}

// A Cursor is how far such a file has been read.
type Cursor struct{ offset int64 }

// CatchUp visits the whole lines that have been added since. A file that is not there has none.
func (c *Cursor) CatchUp(file string, visit func(line string)) error {
	f, err := os.Open(file)
	if errors.Is(err, os.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	defer f.Close()
	text, err := io.ReadAll(io.NewSectionReader(f, c.offset, 1<<40))
	for line := range strings.Lines(string(text)) {
		if content, whole := strings.CutSuffix(line, "\n"); whole {
			visit(content)
			c.offset += int64(len(line))
		}
	}
	return err
}
