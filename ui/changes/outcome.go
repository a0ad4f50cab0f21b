package changes

import (
	"bufio"
	"fmt"
	"io"
	"iter"
	"strings"
	"time"

	"agentsh/internal/undo"
	"agentsh/ui"
)

// maxLines is how many paths of one kind a terminal is shown.
const maxLines = 20

// Outcome says what an undo or a redo did. verb is "undid", "would redo", ...
func (s Style) Outcome(w io.Writer, verb string, r *undo.Result, all bool) {
	steps, files := s.list(w, "step", all), s.list(w, "file", all)
	for _, step := range r.Steps {
		command := strings.Join(strings.Fields(step.Command), " ")
		if command == "" {
			command = "(" + string(step.Kind) + ")"
		}
		steps.add(ui.Paint(s.Colour, ui.Strong, fmt.Sprintf("%s step %d:", verb, step.Number)) + " " + ui.Escape(ui.Shorten(command, 200)))
	}
	steps.end()
	v := NewView(s, nil, r.Refs, nil)
	actions := map[undo.Kind]string{undo.Added: "restored", undo.Modified: "reverted", undo.Deleted: "removed", undo.Renamed: "moved"}
	for c := range r.Changes {
		if c.Area == undo.Work {
			files.add("  " + ui.Paint(s.Colour, tones[c.Kind], fmt.Sprintf("%-8s", actions[c.Kind])) + "  " + v.label(&c))
		} else {
			v.fold(c.Tree)
		}
	}
	files.end()
	for _, line := range v.summary() {
		fmt.Fprintln(w, " ", line)
	}
	if r.ObjectsLeft > 0 {
		fmt.Fprintf(w, "  left %s in place, since the repository has been used since\n", ui.Count(r.ObjectsLeft, "git object"))
	}
}

// A list writes lines as they come. Beyond its limit it counts them.
type list struct {
	out        *bufio.Writer
	noun, last string
	cut        bool
	count      int
}

func (s Style) list(w io.Writer, noun string, all bool) *list {
	return &list{out: bufio.NewWriter(w), noun: noun, cut: s.Terminal && !all}
}

func (l *list) add(line string) {
	if l.count, l.last = l.count+1, line; !l.cut || l.count <= maxLines {
		fmt.Fprintln(l.out, line)
	}
}

func (l *list) end() {
	if more := l.count - maxLines; l.cut && more == 1 {
		fmt.Fprintln(l.out, l.last)
	} else if l.cut && more > 1 {
		fmt.Fprintln(l.out, "  and", ui.Count(more, "more "+l.noun))
	}
	_ = l.out.Flush()
}

// Conflicts names each.
func (s Style) Conflicts(w io.Writer, heading string, conflicts iter.Seq[undo.Conflict]) {
	for c := range conflicts {
		fmt.Fprintf(w, "agentsh: %s: %s: %s\n", heading, ui.Escape(s.Name(c.Path)), c.Why)
	}
}

// Losses says what was not kept, and reports whether there is any such thing.
func (s Style) Losses(w io.Writer, paths iter.Seq[string], unrecorded []int) bool {
	lines := s.list(w, "file", false)
	for path := range paths {
		lines.add("agentsh: not kept: " + ui.Escape(s.Name(path)))
	}
	lines.end()
	for _, step := range unrecorded {
		fmt.Fprintf(w, "agentsh: not kept: step %d may have changed files of which there is no record\n", step)
	}
	if lines.count+len(unrecorded) == 0 {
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
