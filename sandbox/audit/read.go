package audit

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"os"
)

// maxLine is above the longest line that the limits let a writer make. The rest of a longer one is dropped.
const maxLine = 4 << 20

// A Reader reads a log in constant memory. After io.EOF it may be asked again, for what was added since.
type Reader struct {
	in *bufio.Reader
	// line is the current line or, if not whole, the start of the next. length is its size in the file.
	line   []byte
	length int64
	whole  bool
	event  Event

	// Damaged counts the lines that were passed over because they are no events.
	Damaged int
}

// NewReader returns a Reader of the log in r.
func NewReader(r io.Reader) *Reader { return &Reader{in: bufio.NewReaderSize(r, 256<<10)} }

// Next returns the next event, which is valid until the next call. A line counts once its newline is there.
func (r *Reader) Next() (*Event, error) {
	for {
		if err := r.nextLine(); err != nil {
			return nil, err
		}
		if decodeEvent(r.line, &r.event) == nil {
			return &r.event, nil
		}
		if len(bytes.TrimSpace(r.line)) > 0 {
			r.Damaged++
		}
	}
}

// Line returns the last event as it is in the file, without the newline.
func (r *Reader) Line() []byte { return r.line }

func (r *Reader) nextLine() error {
	if r.whole {
		r.line, r.length, r.whole = r.line[:0], 0, false
	}
	for {
		part, err := r.in.ReadSlice('\n')
		r.length += int64(len(part))
		if r.whole = err == nil; r.whole {
			part = part[:len(part)-1]
		}
		r.line = append(r.line, part[:min(len(part), maxLine-len(r.line))]...)
		if !errors.Is(err, bufio.ErrBufferFull) {
			return err
		}
	}
}

// OpenEvents opens a log for reading. That of a session which lost all of its events is empty.
func OpenEvents(path string) (*os.File, error) {
	file, err := os.Open(path)
	if os.IsNotExist(err) && tallyOf(path).read().events > 0 {
		return os.Open(os.DevNull)
	}
	return file, err
}

// Read calls each for every event in a file, until it returns an error. The event is reused, but what it
// points to may be kept. damaged counts the lines that are no events.
func Read(path string, each func(*Event) error) (damaged int, err error) {
	file, err := OpenEvents(path)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	for r := NewReader(file); ; {
		e, err := r.Next()
		if errors.Is(err, io.EOF) {
			return r.Damaged, nil
		}
		if err == nil {
			err = each(e)
		}
		if err != nil {
			return r.Damaged, err
		}
	}
}
