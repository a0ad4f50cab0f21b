package sandbox

import "time"

// pace decides whether a worker polls for its next call, instead of taking turns with the task on one core.
// With a core each, neither loses its caches to the other, but the task's core has to be woken for each
// answer. Which is cheaper depends on the machine and its load, so a stream of calls is timed both ways.
type pace struct {
	polling bool
	// began is the start of the lap, or zero. Since then so many calls came, and so many polls found none.
	began         time.Time
	calls, misses int
	// par is the time that a lap has to beat with polling, and credit is by how much the laps have.
	par, credit time.Duration
	// laps counts down to the next change. pause is what it was set to when polling last failed.
	laps, pause int
}

const (
	lapCalls = 128
	// A stream is streamLaps in a row, each within maxLap. A compiler's search for headers is shorter,
	// and polling for it would take the core of the job beside it.
	streamLaps = 6
	maxLap     = lapCalls * 150 * time.Microsecond
	// pollFor and maxMisses bound what is wasted when a stream ends, or its task gets no core.
	pollFor   = 100 * time.Microsecond
	maxMisses = lapCalls / 8
	// After so many laps the other way is timed again.
	maxPolled, maxPause = 64, 32
)

// count notes a call. It asks for the time once a lap.
func (p *pace) count(now func() time.Time) {
	if p.calls++; p.calls < lapCalls {
		return
	}
	end := now()
	took := end.Sub(p.began)
	p.began, p.calls, p.misses, p.laps = end, 0, 0, p.laps-1
	switch {
	case !p.polling && took >= maxLap:
		p.laps = max(p.laps, streamLaps)
	case !p.polling:
		// Polling takes a second core, so a tie is a loss. The first credit outlasts one unlucky lap.
		if p.laps <= 0 {
			p.polling, p.par, p.credit, p.laps = true, took-took/20, took/2, maxPolled
		}
	case p.laps == 0:
		p.polling, p.pause = false, 0
	default:
		// Old gains must not pay for a long run of losses.
		if p.credit = min(p.credit+p.par-took, p.par); p.credit < 0 {
			p.stop()
		}
	}
}

// miss notes a poll that found no call.
func (p *pace) miss() {
	if p.misses++; p.misses > maxMisses {
		p.stop()
	}
}

// stop drops the lap. Each time that this ends polling, the next trial is put off for longer.
func (p *pace) stop() {
	if p.polling {
		p.pause = min(2*p.pause+1, maxPause)
		p.polling, p.laps = false, p.pause
	}
	p.began, p.calls = time.Time{}, 0
}
