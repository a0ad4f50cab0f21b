package cast

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"
)

const (
	maxLine = 4 << 20
	// maxSide bounds a terminal's size, and maxSeconds an entry's time, whatever a file claims.
	maxSide    = 1000
	maxSeconds = 1e9
)

// A Header describes a recording.
type Header struct {
	Cols, Rows int
	Start      time.Time
}

// An Entry is one line after the header.
type Entry struct {
	// At is the time since the start. It never runs backwards.
	At   time.Duration
	Code Code
	Data string
}

// Size returns a Resize entry's columns and rows.
func (e Entry) Size() (cols, rows int, ok bool) {
	width, height, _ := strings.Cut(e.Data, "x")
	cols, _ = strconv.Atoi(width)
	rows, _ = strconv.Atoi(height)
	return min(cols, maxSide), min(rows, maxSide), e.Code == Resize && cols > 0 && rows > 0
}

// A Reader reads one recording in constant memory.
type Reader struct {
	Header
	// Damaged counts the lines that were passed over, such as the last one of a killed writer.
	Damaged int

	file  *os.File
	lines *bufio.Scanner
	at    time.Duration
}

// Open reads a recording's header.
func Open(path string) (*Reader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r := &Reader{file: file, lines: bufio.NewScanner(file)}
	r.lines.Buffer(nil, maxLine)
	var h struct {
		Version, Width, Height int
		Timestamp              float64
		StartedAt              time.Time `json:"started_at"`
	}
	if !r.lines.Scan() || json.Unmarshal(r.lines.Bytes(), &h) != nil || h.Version != 2 || h.Width <= 0 || h.Height <= 0 {
		file.Close()
		return nil, fmt.Errorf("%s is no recording: it does not begin with an asciicast v2 header", path)
	}
	if r.Header = (Header{min(h.Width, maxSide), min(h.Height, maxSide), h.StartedAt}); h.StartedAt.IsZero() {
		r.Start = time.Unix(int64(h.Timestamp), 0)
	}
	return r, nil
}

// Next returns the next entry, or io.EOF.
func (r *Reader) Next() (Entry, error) {
	for r.lines.Scan() {
		var seconds float64
		var e Entry
		parts := [...]any{&seconds, &e.Code, &e.Data}
		if json.Unmarshal(r.lines.Bytes(), &parts) == nil && e.Code != "" && seconds < maxSeconds {
			r.at = max(r.at, time.Duration(max(seconds, 0)*float64(time.Second)))
			e.At = r.at
			return e, nil
		}
		if len(bytes.TrimSpace(r.lines.Bytes())) > 0 {
			r.Damaged++
		}
	}
	if errors.Is(r.lines.Err(), bufio.ErrTooLong) {
		return Entry{}, fmt.Errorf("%s has a line of more than %d MiB", r.file.Name(), maxLine>>20)
	} else if r.lines.Err() != nil {
		return Entry{}, r.lines.Err()
	}
	return Entry{}, io.EOF
}

// Close releases the file.
func (r *Reader) Close() error { return r.file.Close() }
