package gather

import (
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"agentsh/internal/steps"
	"agentsh/internal/undo"
	"agentsh/sandbox/audit"
	"agentsh/shell/cast"
	"agentsh/ui/internal/tame"
)

const (
	// maxOutput is how much of the end of a step's output is taken from a recording.
	maxOutput = 16 << 10
	// relayDelay allows for output that was recorded just after its line had ended.
	relayDelay = 50 * time.Millisecond
)

// ReadOutputs fills in the output of some steps, as plain text: what was kept of a launched agent's command, and
// for any other step its part of the recording.
func (s *Session) ReadOutputs(of ...*Step) {
	recorded := map[int][]*Step{}
	for _, step := range of {
		switch step.Kind {
		case steps.Command:
			if kept, cut, err := undo.Output(s.index.dir, step.Number); err == nil && s.index.safe {
				var p page
				p.write(kept)
				step.Output, step.Cut = p.text(false), cut || p.cut
			}
		case steps.Invocation, steps.Line:
			recorded[step.Invocation] = append(recorded[step.Invocation], step)
		}
	}
	if len(recorded) == 0 {
		return
	}
	paths, _ := s.source.Recordings()
	for _, path := range paths {
		_, pid, _ := strings.Cut(strings.TrimSuffix(filepath.Base(path), ".cast"), "-")
		if invocation, _ := strconv.Atoi(pid); len(recorded[invocation]) > 0 {
			s.readRecording(path, recorded[invocation])
		}
	}
}

func (s *Session) readRecording(path string, of []*Step) {
	r, err := cast.Open(path)
	if err != nil {
		return
	}
	defer r.Close()
	of = slices.SortedFunc(slices.Values(of), func(a, b *Step) int { return a.Time.Compare(b.Time) })
	var p page
	finish := func() {
		// What follows a line's last line break is the next prompt.
		if text := p.text(of[0].Kind == steps.Line && of[0].Ended); text != "" {
			of[0].Output, of[0].Cut = text, p.cut
		}
		of, p = of[1:], page{}
	}
	for e, err := r.Next(); err == nil && len(of) > 0; e, err = r.Next() {
		at := r.Start.Add(e.At)
		for len(of) > 0 && s.isOver(of[0], at) {
			finish()
		}
		if len(of) > 0 && e.Code == cast.Output && !at.Before(of[0].Time) {
			p.write(e.Data)
		}
	}
	if len(of) > 0 {
		finish()
	}
}

func (s *Session) isOver(step *Step, at time.Time) bool {
	if next := s.Step(step.Number + 1); next != nil && next.Kind == steps.Line && next.Invocation == step.Invocation && at.After(next.Time) {
		return true
	}
	delay := relayDelay
	if step.Kind == steps.Invocation {
		delay = time.Minute
	}
	return step.Ended && at.After(step.Time.Add(step.Duration+delay))
}

// A page is the last lines of some output, without what draws. A progress bar leaves its last state.
type page struct {
	filter tame.Filter
	lines  []byte
	// start is where the last line begins, and returned says that the next text replaces it.
	start         int
	returned, cut bool
}

func (p *page) write(output string) {
	p.filter.Feed(output, func(piece string) {
		switch c := piece[0]; {
		case c == '\n':
			p.lines = append(p.lines, '\n')
			p.start, p.returned = len(p.lines), false
		case c == '\r':
			p.returned = true
		case c >= ' ' || c == '\t':
			if p.returned {
				p.lines, p.returned = p.lines[:p.start], false
			}
			p.lines = append(p.lines, piece...)
		}
	})
	if extra := len(p.lines) - 2*maxOutput; extra > 2*maxOutput {
		p.lines, p.start, p.cut = append(p.lines[:0], p.lines[extra:]...), max(p.start-extra, 0), true
	}
}

// text masks before it cuts, since half a secret would no longer match.
func (p *page) text(wholeLines bool) string {
	if wholeLines {
		p.lines = p.lines[:p.start]
	}
	text := audit.Mask(string(p.lines), nil)
	if len(text) > maxOutput {
		text, p.cut = text[len(text)-maxOutput:], true
		if _, rest, _ := strings.Cut(text, "\n"); rest != "" {
			text = rest
		}
	}
	return strings.ToValidUTF8(strings.Trim(text, "\n"), "")
}
