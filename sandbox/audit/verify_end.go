package audit

import (
	"crypto/sha256"
	"encoding/hex"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
)

// checkEnd judges how the log ends. Only the writers' head tells a cut from a killed writer.
func (v *verifier) checkEnd(live bool) {
	end := v.line + 1
	if v.in.length > 0 {
		v.stray.add(end, v.in.line, v.in.length)
	}
	if v.stray.line > 0 {
		end = v.stray.line
	}
	// A line can lack only its newline.
	_, _, sealed := parseLink(v.in.line)
	foreign := v.stray.foreign && (!sealed || end <= v.line)
	last, hasHead := v.chains[0].seq, v.recorded.seq > 0
	switch {
	case foreign && last < v.recorded.seq:
		v.fault(end, "edited: the line is no longer an event of the chain")
	case foreign:
		v.fault(end, "inserted: the line is no part of the chain")
	case last < v.recorded.seq:
		v.fault(end, "cut off: the log ends after event %d, and %d were written", last, v.recorded.seq)
	case v.anchor != "":
		v.fault(0, "cut off or rewritten: no event has the hash %s", v.anchor)
	case live:
		v.note(0, "the session is still running")
	case !hasHead && v.unlogged == 0 && (end <= v.line || v.in.length > 0 || len(v.running) > 0 || v.Events == 0):
		v.fault(end, "cut off, or its writer was killed: the log ends early, and without its lock file nothing tells which")
	default:
		v.noteEnd(end, last)
	}
}

func (v *verifier) noteEnd(end, last int64) {
	if v.recorded.seq == 0 && v.Events > 0 {
		v.note(0, "the log has no lock file, so whole invocations cut off its end would not show")
	} else if last > v.recorded.seq {
		v.note(0, "the events after event %d are not in the lock file: their writer was killed, or they were added later", v.recorded.seq)
	}
	if v.stray.line > 0 {
		v.note(end, "half an event: its writer was killed or could write no more")
	}
	for _, start := range slices.Sorted(maps.Values(v.running)) {
		v.noteKilled(start)
	}
	if !v.session.ownDir() {
		return
	}
	for _, path := range recordingsIn(filepath.Dir(v.session.Events)) {
		if name := filepath.Base(path); !v.hashed[name] {
			v.note(0, "recording %s is not in the chain: its writer was killed, or it was added later", name)
		}
	}
}

func (v *verifier) noteKilled(start int64) {
	why := "its writer was killed"
	if v.Losses.Lost > 0 {
		why = "it was lost, or " + why
	}
	v.note(start, "this invocation has no session_end: %s", why)
}

func (v *verifier) checkRecording(e *Event) {
	path := v.session.recordingPath(e)
	v.hashed[filepath.Base(path)] = true
	if !isRegular(path) {
		v.fault(v.line, "recording %s is missing", path)
		return
	}
	sum, size, err := hashFile(path)
	switch {
	case err != nil:
		v.fault(v.line, "recording: %v", err)
	case size < e.Bytes:
		v.fault(v.line, "recording %s was cut or edited: it has %d of %d bytes", e.Path, size, e.Bytes)
	case sum != e.SHA256:
		v.fault(v.line, "recording %s was edited: it does not match its hash", e.Path)
	default:
		v.Recordings++
	}
}

func hashFile(path string) (sum string, size int64, err error) {
	file, err := os.Open(path)
	if err != nil {
		return "", 0, err
	}
	defer file.Close()
	h := sha256.New()
	size, err = io.Copy(h, file)
	return hex.EncodeToString(h.Sum(nil)), size, err
}
