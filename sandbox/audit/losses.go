package audit

import "fmt"

// Losses is what a session's log lacks. Begin with Session.Unlogged, and Add each event.
type Losses struct {
	// Lost counts events that could not be written, or that went with a removed log.
	Lost        int `json:"lost_events"`
	LostDenials int `json:"lost_denials"`
	// LeftOut counts events that came after the log had reached its bound.
	LeftOut        int `json:"left_out"`
	LeftOutDenials int `json:"left_out_denials"`
	// Removed says that the log was taken away while the session ran.
	Removed bool `json:"log_removed"`
}

// Add takes in what an event tells of others.
func (l *Losses) Add(e *Event) {
	l.Lost += e.LostEvents
	l.LostDenials += e.LostDenials
	l.LeftOut += e.LeftOut
	l.LeftOutDenials += e.LeftOutDenials
	l.Removed = l.Removed || e.Type == TypeLogRemoved
}

// Incomplete reports whether something went missing by accident, and not by the bound.
func (l Losses) Incomplete() bool { return l.Lost > 0 || l.Removed }

// Lines returns a sentence for each kind of loss, and none for a log that is whole.
func (l Losses) Lines() (lines []string) {
	if l.Removed {
		lines = append(lines, "the log was removed while the session ran, and begins again from there")
	}
	if l.Lost > 0 {
		lines = append(lines, "events lost: "+count{l.Lost, l.LostDenials}.String())
	}
	if l.LeftOut > 0 {
		lines = append(lines, "events left out past audit.max_log_bytes: "+count{l.LeftOut, l.LeftOutDenials}.String())
	}
	return lines
}

// Unlogged returns the losses that no line of the log tells of, since nothing could be written after them.
func (s Session) Unlogged() Losses {
	t := tallyOf(s.Events)
	if t.stateDir == "" && s.stateDir != "" {
		t = tally{s.stateDir, externalKey(externalDir(s.stateDir, s.Events))}
	}
	c := t.read()
	return Losses{Lost: c.events, LostDenials: c.denials}
}

// A count is a number of events, and of the denials among them.
type count struct{ events, denials int }

func (c count) plus(d count) count  { return count{c.events + d.events, c.denials + d.denials} }
func (c count) minus(d count) count { return count{c.events - d.events, c.denials - d.denials} }

func (c *count) add(e *Event) {
	if c.events++; e.Denied() || e.WouldDeny() {
		c.denials++
	}
}

func (c count) String() string {
	switch c.denials {
	case 0:
		return fmt.Sprint(c.events)
	case 1:
		return fmt.Sprintf("%d, with 1 denial", c.events)
	}
	return fmt.Sprintf("%d, with %d denials", c.events, c.denials)
}
