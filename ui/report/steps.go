package report

import (
	"strconv"
	"time"

	"agentsh/internal/steps"
	"agentsh/ui/internal/digest"
	"agentsh/ui/internal/gather"
	"agentsh/ui/report/internal/film"
)

// relayDelay allows for output that was recorded just after its step had ended.
const relayDelay = 50 * time.Millisecond

// A step is a line of the page's spine. The script finds its denials and destinations in their lists.
type step struct {
	Number   int    `json:"number"`
	Command  string `json:"command"`
	Edits    bool   `json:"edits,omitempty"`
	Dir      string `json:"dir,omitempty"`
	Wall     int64  `json:"wall"`
	Duration string `json:"duration,omitempty"`
	// State says how it ended, in the colour that Tone names.
	State   string `json:"state,omitempty"`
	Tone    string `json:"tone,omitempty"`
	Undone  bool   `json:"undone,omitempty"`
	Changed int    `json:"changed,omitempty"`
	Denied  int    `json:"denied,omitempty"`
	// WouldDeny counts what audit mode let through.
	WouldDeny int `json:"wouldDeny,omitempty"`
	// First and Last are its frames.
	First int `json:"first"`
	Last  int `json:"last"`

	Changes    list[file]    `json:"changes"`
	Processes  list[program] `json:"processes"`
	Output     string        `json:"output,omitempty"`
	OutputNote string        `json:"outputNote,omitempty"`
}

func (b *builder) addSteps() {
	// Output is read a batch at a time, and only for as long as there is room for it.
	const batch = 256
	var room, changes, outputs budget
	all := b.session.Steps
	for i, s := range all {
		if !room.take(len(s.Command)) {
			b.Steps.Omitted = len(all) - i
			return
		}
		if i%batch == 0 && outputs.take(0) {
			b.session.ReadOutputs(all[i:min(i+batch, len(all))]...)
		}
		line := b.step(s)
		line.Changes, line.Processes = b.files(b.session.ChangesOf(s), &changes, false), b.forest.flatten(s.Number, b.secrets)
		if !outputs.take(len(s.Output)) {
			line.OutputNote = "The page has no room for more output: agentsh show --step " + strconv.Itoa(s.Number)
		} else if line.Output = escapeLines(b.secrets.mask(s.Output)); s.Cut {
			line.OutputNote = "This is only its end."
		}
		b.Steps.Items = append(b.Steps.Items, line)
	}
}

func (b *builder) step(s *gather.Step) *step {
	line := &step{
		Number: s.Number, Command: escapeLines(b.secrets.mask(s.Command)), Edits: s.Kind == steps.Edits, Dir: b.secrets.text(s.Dir),
		Wall: s.Time.UnixMilli(), Undone: s.Undone, Changed: s.Changes, Denied: s.Denials, WouldDeny: s.WouldDeny,
	}
	switch {
	case line.Edits:
		line.Command = "the agent's own edits"
	case s.Status == 0:
		line.State, line.Tone = "exit 0", "good"
	case s.Status > 0:
		line.State, line.Tone = "exit "+strconv.Itoa(s.Status), "bad"
	case s.Running && !s.Ended:
		line.State, line.Tone = "running", "caution"
	case !s.Ended:
		line.State, line.Tone = "cut off", "bad"
	}
	if s.Ended && !line.Edits {
		line.Duration = digest.Duration(s.Duration)
	}
	end := s.Time.Add(s.Duration + relayDelay)
	if next := b.session.Step(s.Number + 1); next != nil && next.Time.Before(end) && next.Time.After(s.Time.Add(s.Duration)) {
		end = next.Time
	}
	line.First, line.Last = b.Film.At(s.Time, s.Invocation), b.Film.At(end, s.Invocation)
	if line.First == film.None || line.First > line.Last {
		line.First = line.Last
	}
	return line
}
