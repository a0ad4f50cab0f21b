package sandbox

import (
	"testing"
	"time"
)

// A stream stands for a task whose calls take a known time each way.
type stream struct {
	pace
	now time.Time
}

// run returns the share of the calls that were polled for.
func (s *stream) run(calls int, asleep, polled time.Duration) float64 {
	if s.now.IsZero() {
		s.now = time.Now()
	}
	polls := 0
	for range calls {
		took := asleep
		if s.polling {
			if took, polls = polled, polls+1; polled > pollFor {
				s.miss()
			}
		}
		s.now = s.now.Add(took)
		s.count(func() time.Time { return s.now })
	}
	return float64(polls) / float64(calls)
}

const us = time.Microsecond

func TestPollingIsKeptOnlyWhereItIsFaster(t *testing.T) {
	for _, c := range []struct {
		name           string
		calls          int
		asleep, polled time.Duration
		least, most    float64
	}{
		{"faster", 100_000, 60 * us, 40 * us, 0.95, 0.99},
		{"as fast", 100_000, 60 * us, 60 * us, 0.01, 0.3},
		{"slower", 100_000, 20 * us, 30 * us, 0.01, 0.05},
		{"the task gets no core", 100_000, 60 * us, 4000 * us, 0.001, 0.01},
		{"no stream", 100_000, 500 * us, 40 * us, 0, 0},
		{"a short command", (streamLaps + 1) * lapCalls, 60 * us, 40 * us, 0, 0},
	} {
		if share := new(stream).run(c.calls, c.asleep, c.polled); share < c.least || share > c.most {
			t.Errorf("%s: polled for %.4f of the calls, want %g to %g", c.name, share, c.least, c.most)
		}
	}
}

func TestPollingFollowsAChangeOfLoad(t *testing.T) {
	var s stream
	s.run(40*lapCalls, 60*us, 20*us)
	if s.run(4*lapCalls, 60*us, 90*us) > 0.5 {
		t.Error("earlier gains kept polling on")
	}
	s.run(100_000, 60*us, 90*us)
	if s.run((maxPause+2)*lapCalls, 60*us, 40*us); !s.polling {
		t.Error("polling was not tried again")
	}
}

func TestPollingEndsWithTheStream(t *testing.T) {
	var s stream
	if s.run(10*lapCalls, 60*us, 40*us); !s.polling {
		t.Fatal("polling did not begin")
	}
	if s.run(maxMisses+1, time.Second, time.Second); s.polling {
		t.Error("polling outlasted the stream")
	}
}

func TestOverlappingCallsEndPollingAndAreNotTimed(t *testing.T) {
	var s stream
	s.run(10*lapCalls, 60*us, 40*us)
	for range 1000 {
		if s.stop(); s.run(lapCalls/2, 60*us, 40*us) > 0 {
			t.Fatal("polled between overlaps")
		}
	}
	if s.run((streamLaps+1)*lapCalls, 60*us, 40*us); !s.polling {
		t.Error("polling did not come back after the overlaps")
	}
}

func TestBurstsAreNoStream(t *testing.T) {
	var s stream
	for range 100 {
		if s.run(1, time.Second, time.Second)+s.run((streamLaps-1)*lapCalls, 60*us, 40*us) > 0 {
			t.Fatal("polled for a burst")
		}
	}
}
