package audit

import (
	"bytes"
	"encoding/json"
	"fmt"
	"time"
	"unicode/utf8"
)

// appendBody appends e without its closing brace, which comes with the chain's fields.
func appendBody(dst []byte, e *Event) []byte {
	body := *e
	body.Timestamp, body.RawBytes = e.Timestamp.UTC(), nil
	body.LostEvents, body.LostDenials, body.SkippedBytes, body.Chain, body.Seq, body.Hash = 0, 0, 0, 0, 0, ""
	text := appendJSON(dst, &body)
	// This is what encoding/json puts for a byte that is not UTF-8.
	if bytes.Contains(text[len(dst):], []byte(`\ufffd`)) {
		body.RawBytes = rawBytes(&body)
		text = appendJSON(dst, &body)
	}
	return escapeControls(bytes.TrimSuffix(text, []byte("}\n")), len(dst))
}

func appendJSON(dst []byte, e *Event) []byte {
	out := bytes.NewBuffer(dst)
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	if encoder.Encode(withZeros(e)) != nil {
		// Only a year that RFC 3339 cannot spell fails.
		e.Timestamp = time.Time{}
		_ = encoder.Encode(withZeros(e))
	}
	return out.Bytes()
}

// withZeros adds the fields that e's type has even when they are empty: kill(0, 0) has a target and a number.
func withZeros(e *Event) any {
	switch {
	case e.Type.IsSignal() && (e.TargetPID == 0 || e.SignalNumber == 0):
		return struct {
			*Event
			TargetPID    int `json:"target_pid"`
			SignalNumber int `json:"signal_number"`
		}{e, e.TargetPID, e.SignalNumber}
	case e.Type == TypeExec && len(e.Argv) == 0:
		return struct {
			*Event
			Argv [0]string `json:"argv"`
		}{Event: e}
	}
	return e
}

// escapeControls spells out DEL and the C1 controls in text[from:]. JSON allows them, and a terminal obeys them.
func escapeControls(text []byte, from int) []byte {
	if bytes.IndexByte(text[from:], 0x7f) < 0 && bytes.IndexByte(text[from:], 0xc2) < 0 {
		return text
	}
	text, rest := text[:from], string(text[from:])
	for _, r := range rest {
		if r >= 0x7f && r < 0xa0 {
			text = fmt.Appendf(text, `\u%04x`, r)
		} else {
			text = utf8.AppendRune(text, r)
		}
	}
	return text
}

// Prepare does ahead of time what the first Write would wait for: encoding/json works out how to encode an Event.
func Prepare() { appendBody(nil, &Event{}) }
