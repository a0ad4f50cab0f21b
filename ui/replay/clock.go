package replay

import (
	"context"
	"time"
)

// The keys double and halve the speed within these bounds.
const slowest, fastest = 1.0 / 64, 1024

// advance waits until the entry recorded at t is to be shown, and obeys the keys meanwhile.
func (p *player) advance(ctx context.Context, t time.Time) error {
	gap := min(max(t.Sub(p.now), 0), p.Idle)
	p.now = t
	if !p.landing.IsZero() && t.After(p.landing) {
		p.landing, p.paused, p.due = time.Time{}, p.keys != nil, time.Now()
	}
	for {
		var timer <-chan time.Time
		switch wait := time.Duration(float64(gap) / p.Speed); {
		case p.skip > 0 || !p.landing.IsZero() || !p.paused && time.Until(p.due.Add(wait)) <= 0:
			if len(p.keys) == 0 && ctx.Err() == nil {
				p.due = p.due.Add(wait)
				return nil
			}
		case !p.paused:
			timer = time.After(time.Until(p.due.Add(wait)))
		}
		if err := p.out.Flush(); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return errQuit
		case <-timer:
		case key, open := <-p.keys:
			if !open {
				p.keys, p.paused = nil, false
			} else if key == '.' && p.paused {
				return nil
			} else if err := p.press(key); err != nil {
				return err
			}
		}
	}
}

func (p *player) press(key byte) error {
	const ctrlC, ctrlD = 3, 4
	switch key {
	case ' ':
		p.paused, p.due = !p.paused, time.Now()
	case 'n':
		p.skip, p.landing = p.skip+1, time.Time{}
	case '+', '=':
		p.Speed = min(2*p.Speed, fastest)
	case '-':
		p.Speed = max(p.Speed/2, slowest)
	case 'q', ctrlC, ctrlD:
		return errQuit
	}
	return nil
}
