package report

import (
	"bytes"
	"strings"
	"time"

	"agentsh/sandbox/audit"
	"agentsh/ui"
	"agentsh/ui/report/internal/film"
)

// A moment is one of the events of an item.
type moment struct {
	Wall  int64 `json:"wall"`
	Step  int   `json:"step,omitempty"`
	Frame int   `json:"frame"`
	// Line says that the frame ends with the event's own inline line.
	Line bool `json:"line,omitempty"`

	at         time.Time
	invocation int
	// printed is that line's text, if it had one.
	printed string
}

// printed returns the event's inline line, unless it had none or was folded into an earlier one.
func (c *collector) printed(e *audit.Event) string {
	if c.inline == nil {
		return ""
	}
	out := c.lines[e.Invocation]
	if out == nil {
		out = new(bytes.Buffer)
		c.lines[e.Invocation] = out
	}
	out.Reset()
	c.inline.Show(out, e)
	// The counts of earlier folds come first.
	text := strings.TrimSuffix(out.String(), "\n")
	if text = text[strings.LastIndexByte(text, '\n')+1:]; strings.HasSuffix(text, ui.Reason(e)) || e.Type == audit.TypeWarning {
		return text
	}
	return ""
}

// place finds the moment in the recording. Moments have to come in the order of the log.
func (m *moment) place(f *film.Film) {
	m.Frame = f.Claim(m.printed, m.at)
	if m.Line = m.Frame != film.None; !m.Line {
		m.Frame = f.At(m.at, m.invocation)
	}
}
