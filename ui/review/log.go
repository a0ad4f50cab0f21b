package review

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"time"
	"unicode/utf8"

	"agentsh/sandbox/audit"
)

const followInterval = 100 * time.Millisecond

// LogOptions say what Log prints, and how.
type LogOptions struct {
	Filter
	// All turns off the timeline's folding and shortening.
	All, JSON, Follow, Colour bool
	// Session is the log's, by which the steps of a file outside the state directory are found. It may be left out.
	Session audit.Session
}

// Log prints a session's events. With Follow it goes on until ctx ends. damaged counts lines that are no events.
func Log(ctx context.Context, w io.Writer, path string, o LogOptions) (damaged int, err error) {
	file, err := audit.OpenEvents(path)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	out := bufio.NewWriterSize(w, 64<<10)
	if o.Session.Events == "" {
		o.Session.Events = path
	}
	lines := newTimeline(out, o)
	for r := audit.NewReader(file); ; {
		e, err := r.Next()
		switch {
		case errors.Is(err, io.EOF):
			lines.endRun()
			if !o.Follow {
				lines.catchUp(math.MaxInt)
			}
			if err := out.Flush(); err != nil || !o.Follow {
				return r.Damaged, err
			}
			if more, err := awaitMore(ctx, file); !more {
				return r.Damaged, err
			}
		case err != nil:
			return r.Damaged, errors.Join(err, out.Flush())
		case !o.JSON:
			if step := lines.index.Of(e); o.picks(e) {
				lines.add(e, step)
			}
		case o.picks(e):
			writeJSON(out, r.Line())
		}
	}
}

func awaitMore(ctx context.Context, file *os.File) (bool, error) {
	select {
	case <-ctx.Done():
		return false, nil
	case <-time.After(followInterval):
	}
	opened, err := file.Stat()
	if err != nil || !opened.Mode().IsRegular() {
		return false, err
	}
	read, _ := file.Seek(0, io.SeekCurrent)
	if named, err := os.Stat(file.Name()); opened.Size() < read || opened.Size() == read && (err != nil || !os.SameFile(opened, named)) {
		return false, fmt.Errorf("%s was cut, removed or replaced", file.Name())
	}
	return true, nil
}

// writeJSON prints a line of ours unchanged. JSON itself would let another's hold controls that a terminal obeys.
func writeJSON(out *bufio.Writer, line []byte) {
	for _, c := range line {
		if c < ' ' || c >= 0x7f {
			line = []byte(strings.Map(func(r rune) rune {
				if r < ' ' {
					return ' '
				} else if r >= 0x7f && r < 0xa0 {
					return utf8.RuneError
				}
				return r
			}, string(line)))
			break
		}
	}
	_, _ = out.Write(line)
	_ = out.WriteByte('\n')
}
