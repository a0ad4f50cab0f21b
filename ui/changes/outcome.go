package changes

import (
	"fmt"
	"io"
	"strings"
	"time"

	"agentsh/internal/undo"
	"agentsh/ui"
)

// maxLines is how many paths of one kind a terminal is shown.
const maxLines = 20

// Outcome says what an undo or a redo did. verb is "undid", "would redo", ...
func (s Style) Outcome(w io.Writer, verb string, r *undo.Result, all bool) {
	var lines []string
	for _, step := range r.Steps {
		command := strings.Join(strings.Fields(step.Command), " ")
		if command == "" {
			command = "(" + string(step.Kind) + ")"
		}
		lines = append(lines, ui.Paint(s.Colour, ui.Strong, fmt.Sprintf("%s step %d:", verb, step.Number))+" "+ui.Escape(ui.Shorten(command, 200)))
	}
	s.list(w, lines, "step", all)
	v := NewView(s, r.Changes, r.Refs, nil)
	actions := map[undo.Kind]string{undo.Added: "restored", undo.Modified: "reverted", undo.Deleted: "removed", undo.Renamed: "moved"}
	lines = lines[:0]
	for i, c := range v.Listed {
		lines = append(lines, "  "+ui.Paint(s.Colour, tones[c.Kind], fmt.Sprintf("%-8s", actions[c.Kind]))+"  "+v.label(&v.Listed[i]))
	}
	s.list(w, lines, "file", all)
	for _, line := range v.summary() {
		fmt.Fprintln(w, " ", line)
	}
	if r.ObjectsLeft > 0 {
		fmt.Fprintf(w, "  left %s in place, since the repository has been used since\n", ui.Count(r.ObjectsLeft, "git object"))
	}
}

func (s Style) list(w io.Writer, lines []string, noun string, all bool) {
	if more := len(lines) - maxLines; more > 1 && !all && s.Terminal {
		lines = append(lines[:maxLines:maxLines], "  and "+ui.Count(more, "more "+noun))
	}
	if len(lines) > 0 {
		_, _ = io.WriteString(w, strings.Join(lines, "\n")+"\n")
	}
}

// Conflicts names each.
func (s Style) Conflicts(w io.Writer, heading string, conflicts []undo.Conflict) {
	for _, c := range conflicts {
		fmt.Fprintf(w, "agentsh: %s: %s: %s\n", heading, ui.Escape(s.Name(c.Path)), c.Why)
	}
}

// Losses says what was not kept, and reports whether there is any such thing.
func (s Style) Losses(w io.Writer, paths []string, unrecorded []int) bool {
	lines := make([]string, len(paths))
	for i, path := range paths {
		lines[i] = "agentsh: not kept: " + ui.Escape(s.Name(path))
	}
	s.list(w, lines, "file", false)
	for _, step := range unrecorded {
		fmt.Fprintf(w, "agentsh: not kept: step %d may have changed files of which there is no record\n", step)
	}
	if len(paths)+len(unrecorded) == 0 {
		return false
	}
	fmt.Fprintln(w, "hint: what is kept depends on the mode, undo.enabled, undo.max_bytes and the free space of the state directory")
	return true
}

// Progress returns a function that draws a bar on a terminal once the work has taken a moment, and one that wipes it.
func Progress(w io.Writer) (draw func(done, total int), wipe func()) {
	const width, interval = 30, 100 * time.Millisecond
	next, drawn := time.Now().Add(interval), false
	draw = func(done, total int) {
		if now := time.Now(); now.After(next) {
			next, drawn = now.Add(interval), true
			full := width * done / total
			fmt.Fprintf(w, "\r[%s%s] %d%% of %s", strings.Repeat("#", full), strings.Repeat(" ", width-full), 100*done/total, ui.Count(total, "path"))
		}
	}
	return draw, func() {
		if drawn {
			_, _ = io.WriteString(w, "\r\x1b[K")
		}
	}
}
