// Package replay plays recordings on the reviewer's terminal. It imports cast, ui and ui's internal packages.
package replay

import (
	"bufio"
	"context"
	"errors"
	"io"
	"time"

	"agentsh/shell/cast"
	"agentsh/ui/internal/tame"
)

// settle is how far a jump runs past a marker, so that the denial's line is on the screen.
const settle = 100 * time.Millisecond

// Options say how to play.
type Options struct {
	Speed float64
	// Idle is the longest pause, in the recording's time.
	Idle time.Duration
	// Denial is the number of the denial to start at, or 0.
	Denial int
}

// A Result tells what a replay met.
type Result struct {
	Denials, Damaged int
	// Cols and Rows are the largest size of the recorded terminal.
	Cols, Rows int
}

var errQuit = errors.New("quit")

type player struct {
	Options
	Result
	out *bufio.Writer
	// keys is nil without a keyboard.
	keys <-chan byte

	filter            tame.Filter
	paused, alternate bool
	// skip counts the markers that a jump has yet to pass. It lands at the time in landing.
	skip         int
	now, landing time.Time
	// due is when the last entry should have been shown. Counting from it keeps short waits from adding up.
	due time.Time
}

func play(ctx context.Context, out io.Writer, keys <-chan byte, paths []string, o Options) (Result, error) {
	p := player{Options: o, out: bufio.NewWriter(out), keys: keys, skip: o.Denial, due: time.Now()}
	var err error
	for i := 0; i < len(paths) && err == nil; i++ {
		err = p.playFile(ctx, paths[i])
	}
	if errors.Is(err, errQuit) {
		err = nil
	}
	return p.Result, errors.Join(err, p.out.Flush())
}

func (p *player) playFile(ctx context.Context, path string) error {
	r, err := cast.Open(path)
	if err != nil {
		return err
	}
	defer r.Close()
	defer func() {
		p.Damaged += r.Damaged
		p.tidy()
	}()
	p.Cols, p.Rows = max(p.Cols, r.Cols), max(p.Rows, r.Rows)
	if p.now.IsZero() {
		p.now = r.Start
	}
	for {
		e, err := r.Next()
		if errors.Is(err, io.EOF) {
			// Leaving the alternate screen would wipe the denial that a jump has just brought up.
			if p.alternate && !p.landing.IsZero() {
				return p.advance(ctx, p.landing.Add(time.Nanosecond))
			}
			return nil
		}
		if err == nil {
			err = p.advance(ctx, r.Start.Add(e.At))
		}
		if err != nil {
			return err
		}
		p.show(e)
	}
}

func (p *player) show(e cast.Entry) {
	switch e.Code {
	case cast.Output:
		p.filter.Feed(e.Data, func(piece string) {
			if on, switches := tame.AlternateScreen(piece); switches {
				p.alternate = on
			}
			_, _ = p.out.WriteString(piece)
		})
	case cast.Marker:
		if p.Denials++; p.skip > 0 {
			if p.skip--; p.skip == 0 {
				p.landing = p.now.Add(settle)
			}
		}
	case cast.Resize:
		if cols, rows, ok := e.Size(); ok {
			p.Cols, p.Rows = max(p.Cols, cols), max(p.Rows, rows)
		}
	}
}

// tidy undoes all that the filter lets a recording set.
func (p *player) tidy() {
	if p.alternate {
		_, _ = p.out.WriteString("\x1b[?1049l")
	}
	_, _ = p.out.WriteString(tame.Plain)
	p.filter, p.alternate = tame.Filter{}, false
}
