package review

import (
	"bufio"
	"strings"
	"time"

	"agentsh/sandbox/audit"
	"agentsh/ui"
	"agentsh/ui/internal/digest"
	"agentsh/ui/internal/gather"
)

const (
	// runLength changes in a row are listed, and the rest counted: one npm install makes thousands.
	runLength = 8
	verbWidth = 8
)

// A timeline prints a line an event.
type timeline struct {
	out          *bufio.Writer
	colour, full bool
	// brief leaves out what says nothing about the work. Events that were asked for by type are all shown.
	brief bool
	groups

	second      int64
	day, clock  string
	setting     string
	run, folded int
	labels      map[label]string
}

type label struct {
	tone ui.Tone
	word string
}

func newTimeline(out *bufio.Writer, o LogOptions) *timeline {
	return &timeline{
		out: out, colour: o.Colour, full: o.All, brief: !o.All && len(o.Types) == 0,
		groups: newGroups(o),
		labels: map[label]string{},
	}
}

func (t *timeline) add(e *audit.Event, step *gather.Step) {
	outcome, tone := digest.Outcome(e)
	if e.LostEvents > 0 {
		t.endRun()
		t.print(e.Timestamp, label{ui.Caution, "lost"}, ui.Count(e.LostEvents, "event")+" before this one")
	}
	if t.brief && outcome == "" && t.isPlumbing(e, step) {
		return
	}
	if t.enter(e.Timestamp, step); t.brief && outcome == "" && t.leavesOut(e, step) {
		return
	}
	if outcome != "" || !digest.IsChange(e) {
		t.endRun()
	}
	verb, object := digest.What(e, t.full)
	switch {
	case outcome != "":
		t.print(e.Timestamp, label{tone, outcome}, verb+" "+object+": "+ui.Reason(e))
	case e.Type == audit.TypeSessionStart:
		if setting := digest.Setting(e); setting != t.setting || t.full {
			if t.setting = setting; step != nil && t.brief {
				object = ""
			} else {
				setting = ": " + setting
			}
			object += ui.Paint(t.colour, ui.Faint, setting)
		}
		t.print(e.Timestamp, label{ui.Strong, verb}, object)
	case e.Type == audit.TypeExec:
		t.print(e.Timestamp, label{ui.Good, verb}, object)
	case e.Type == audit.TypeWarning || e.Type == audit.TypeApproval || e.Type == audit.TypeLimit:
		t.print(e.Timestamp, label{ui.Caution, verb}, object)
	default:
		t.print(e.Timestamp, label{ui.Plain, verb}, object)
	}
}

// endRun prints the count of the changes that were folded.
func (t *timeline) endRun() {
	if t.folded > 0 {
		indent := strings.Repeat(" ", len(time.TimeOnly)+2+verbWidth+1)
		_, _ = t.out.WriteString(indent + ui.Paint(t.colour, ui.Faint, "and "+ui.Count(t.folded, "more change")+" (--all lists them)") + "\n")
	}
	t.run, t.folded = 0, 0
}

// tick moves the clock, and names a new day.
func (t *timeline) tick(at time.Time) {
	if at.Unix() != t.second || t.clock == "" {
		t.second, t.clock = at.Unix(), ui.Paint(t.colour, ui.Faint, at.Local().Format(time.TimeOnly))
		if day := at.Local().Format("Monday 2006-01-02 MST"); day != t.day {
			t.day = day
			_, _ = t.out.WriteString(ui.Paint(t.colour, ui.Strong, day) + "\n")
		}
	}
}

func (t *timeline) print(at time.Time, l label, text string) {
	t.tick(at)
	// Styling takes microseconds, and there are few words.
	word, known := t.labels[l]
	if !known {
		word = ui.Paint(t.colour, l.tone, l.word) + strings.Repeat(" ", max(verbWidth-len(l.word), 0))
		if len(t.labels) < 100 {
			t.labels[label{l.tone, strings.Clone(l.word)}] = word
		}
	}
	for _, part := range [...]string{t.clock, "  ", word, " ", text, "\n"} {
		_, _ = t.out.WriteString(part)
	}
}
