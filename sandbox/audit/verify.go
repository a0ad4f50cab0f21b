package audit

import (
	"errors"
	"fmt"
	"io"
)

// maxFindings bounds each of a Verification's lists.
const maxFindings = 100

// A Finding is something that Verify has to say about a line, or about the whole log if Line is 0.
type Finding struct {
	Line int64
	Text string
}

func (f Finding) String() string {
	if f.Line == 0 {
		return f.Text
	}
	return fmt.Sprintf("line %d: %s", f.Line, f.Text)
}

// A Verification is the result of Verify. The log is intact if there are no Faults.
type Verification struct {
	// Events and Recordings count what was found in order. Head is the last such event's hash.
	Events, Recordings int
	Head               string
	// Notes tell of what is missing for an innocent reason, such as a killed writer.
	Faults, Notes []Finding
	// Losses is what an intact log does not have.
	Losses Losses
}

type verifier struct {
	Verification
	session Session
	in      *Reader
	line    int64

	chains map[int]link
	// recorded is the writers' own note of the chain's end, and anchor a hash that is still to be met.
	recorded head
	anchor   string
	stray    stray
	// unlogged counts the lost events that no line tells of.
	unlogged int
	// running has the first line of each invocation that has not ended.
	running map[int]int64
	hashed  map[string]bool
}

// Verify checks a log's chain up to its first fault, and the recordings that it names. An anchor is a hash
// from a place that the log's owner cannot rewrite, which the chain then has to contain.
func Verify(s Session, anchor string) (Verification, error) {
	v := verifier{session: s, anchor: anchor, chains: map[int]link{}, running: map[int]int64{}, hashed: map[string]bool{}}
	// The head is read first: the log can only have grown by the time that we reach its end.
	var live bool
	v.recorded, live = s.writers()
	file, err := OpenEvents(s.Events)
	if err != nil {
		return Verification{}, err
	}
	defer file.Close()
	v.in, v.Losses = NewReader(file), s.Unlogged()
	v.unlogged = v.Losses.Lost
	for {
		if err := v.in.nextLine(); errors.Is(err, io.EOF) {
			v.checkEnd(live || s.Live())
			return v.Verification, nil
		} else if err != nil {
			return Verification{}, err
		}
		if v.line++; !v.checkLine() {
			return v.Verification, nil
		}
	}
}

// fault returns false, for a check to end with.
func (v *verifier) fault(line int64, format string, args ...any) bool {
	v.Faults = addFinding(v.Faults, Finding{line, fmt.Sprintf(format, args...)})
	return false
}

func (v *verifier) note(line int64, format string, args ...any) {
	v.Notes = addFinding(v.Notes, Finding{line, fmt.Sprintf(format, args...)})
}

func addFinding(list []Finding, f Finding) []Finding {
	switch {
	case len(list) < maxFindings:
		return append(list, f)
	case len(list) == maxFindings:
		return append(list, Finding{Text: "further findings are left out"})
	}
	return list
}

// accept takes in an event whose place in the chain has been checked.
func (v *verifier) accept(e *Event) {
	v.Events++
	if v.Head = e.Hash; e.Hash == v.anchor {
		v.anchor = ""
	}
	if v.Losses.Add(e); e.LostEvents > 0 {
		v.note(v.line, "events lost before this line: %d", e.LostEvents)
	}
	if e.SyslogLost > 0 {
		v.note(v.line, "events that did not reach syslog: %d", e.SyslogLost)
	}
	switch e.Type {
	case TypeSessionStart:
		if start, reused := v.running[e.Invocation]; reused {
			v.noteKilled(start)
		}
		v.running[e.Invocation] = v.line
	case TypeSessionEnd:
		delete(v.running, e.Invocation)
	case TypeRecording:
		v.checkRecording(e)
	}
}
