package audit

import (
	"bytes"
	"encoding/json"
)

// A stray is a run of lines that belong to no chain.
type stray struct {
	line, bytes int64
	// foreign says that one of them cannot be the beginning of an event.
	foreign bool
}

func (s *stray) add(number int64, line []byte, length int64) {
	if s.line == 0 {
		s.line = number
	}
	const opening = `{"type":"`
	torn := len(line) > 0 && bytes.HasPrefix(line, []byte(opening)[:min(len(line), len(opening))]) && !json.Valid(line)
	s.bytes, s.foreign = s.bytes+length, s.foreign || !torn
}

// checkLine returns false once the chain is broken.
func (v *verifier) checkLine() bool {
	e := &v.in.event
	place, covered, sealed := parseLink(v.in.line)
	if !sealed || decodeEvent(v.in.line, e) != nil {
		v.stray.add(v.line, v.in.line, v.in.length)
		return true
	}
	if !v.checkStray(e) {
		return false
	}
	last := v.chains[e.Chain]
	if e.Chain != 0 && place.seq == 1 {
		last = link{} // the process id has come round again
	}
	switch {
	case e.Chain != 0 && e.LostEvents > 0 && place.seq > last.seq+1:
		// What a pipe did not take has used up its places, so this line's hash cannot be checked.
	case place.seq != last.seq+1:
		return v.misplaced(e.Chain, last.seq+1, place.seq)
	case place.hash != last.next(covered):
		return v.fault(v.line, "edited: the line does not match its hash")
	case e.Chain == 0 && place.seq == v.recorded.seq && place.hash != v.recorded.hash:
		return v.fault(v.line, "rewritten: this line or an earlier one was changed and the hashes were made anew")
	}
	v.chains[e.Chain] = place
	v.accept(e)
	return true
}

// checkStray accepts the lines before e only if its writer vouches for having found them there.
func (v *verifier) checkStray(e *Event) bool {
	s := v.stray
	v.stray = stray{}
	vouched := e.SkippedBytes == s.bytes || e.Chain != 0 && e.LostEvents > 0
	switch {
	case s.line == 0:
	case vouched && !s.foreign:
		v.note(s.line, "half an event: its writer was killed or could write no more")
	case vouched && v.Events == 0 && e.Seq == 1:
		v.note(s.line, "the file held other text before the first event")
	case e.Seq == v.chains[e.Chain].seq+1:
		return v.fault(s.line, "inserted: the line is no part of the chain")
	default:
		return v.fault(s.line, "edited: the line is no longer an event of the chain")
	}
	return true
}

// misplaced reads on to learn why the current line holds event got, and not want.
func (v *verifier) misplaced(chain int, want, got int64) bool {
	var following int64
	for {
		e, err := v.in.Next()
		if err != nil {
			break
		}
		if e.Chain != chain {
			continue
		}
		if e.Seq == want && got > want {
			return v.fault(v.line, "reordered: event %d is here, and event %d comes later", got, want)
		}
		if following == 0 {
			following = e.Seq
		}
	}
	switch {
	case following == want+1:
		return v.fault(v.line, "edited: the line calls itself event %d, in the place of event %d", got, want)
	case got < want:
		return v.fault(v.line, "inserted: event %d comes a second time", got)
	case got == want+1:
		return v.fault(v.line, "dropped: event %d is missing", want)
	}
	return v.fault(v.line, "dropped: events %d to %d are missing", want, got-1)
}
