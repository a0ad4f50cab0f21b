package changes

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo"
	"agentsh/ui"
)

// contextLines is git's.
const contextLines = 3

// A patch is being written. What git's format cannot say goes into lines that begin with #, which git apply skips.
type patch struct {
	*View
	history *undo.History
	out     *bufio.Writer
	// margin turns the diff of a path outside the workspace into such lines.
	margin string
}

// Patch writes the changes in git's format.
func (v *View) Patch(w io.Writer, h *undo.History) error {
	p := &patch{View: v, history: h, out: bufio.NewWriter(w)}
	for _, line := range v.summary() {
		p.line(ui.Faint, "# "+line)
	}
	for i := range v.Listed {
		c := &v.Listed[i]
		if p.margin = ""; v.isOutside(c.Path) || v.isOutside(c.From) {
			p.margin = "# "
		}
		p.change(c)
		// A reader that has gone is no reason to compare the rest.
		if _, err := p.out.Write(nil); err != nil {
			return err
		}
	}
	return p.out.Flush()
}

func (p *patch) line(tone ui.Tone, text string) {
	if p.Terminal {
		parts := strings.Split(text, "\t")
		for i, part := range parts {
			parts[i] = ui.Paint(p.Colour, tone, ui.Escape(part))
		}
		text = strings.Join(parts, "\t")
	}
	_, _ = p.out.WriteString(p.margin + text + "\n")
}

func (p *patch) note(c *undo.Change, text string) {
	p.line(ui.Faint, strings.TrimSuffix(fmt.Sprintf("# %s %s: %s", c.Kind, p.label(c), text), ": "))
}

func (p *patch) change(c *undo.Change) {
	old, now, d := gitMode(c.Old), gitMode(c.New), compare(p.history, c)
	switch {
	case d.err != nil && c.NotKept:
		p.note(c, "its old content was not kept")
	case d.err != nil:
		p.note(c, "it has been changed again since, and this content was not kept")
	case d.binary && max(c.Old.Size(), c.New.Size()) > maxBinary:
		p.note(c, fmt.Sprintf("%d -> %d bytes, too large for a patch", c.Old.Size(), c.New.Size()))
	case old == now && c.From == "" && !d.binary && len(d.edits) == 0:
		p.note(c, attributeNote(c))
	case old != 0 && now != 0 && old&unix.S_IFMT != now&unix.S_IFMT:
		p.file(c, c.Old, undo.Absent(), compareVersions(p.history, c.Old, undo.Absent()))
		p.file(c, undo.Absent(), c.New, compareVersions(p.history, undo.Absent(), c.New))
	default:
		p.file(c, c.Old, c.New, d)
	}
}

func (p *patch) file(c *undo.Change, old, now undo.Version, d comparison) {
	header := func(format string, args ...any) { p.line(ui.Strong, fmt.Sprintf(format, args...)) }
	from, to := strings.TrimPrefix(p.Name(cmp.Or(c.From, c.Path)), "/"), strings.TrimPrefix(p.Name(c.Path), "/")
	a, b := quote("a/"+from), quote("b/"+to)
	header("diff --git %s %s", a, b)
	mode := ""
	switch oldMode, newMode := gitMode(old), gitMode(now); {
	case oldMode == 0:
		header("new file mode %o", newMode)
		a = "/dev/null"
	case newMode == 0:
		header("deleted file mode %o", oldMode)
		b = "/dev/null"
	case oldMode != newMode:
		header("old mode %o", oldMode)
		header("new mode %o", newMode)
	default:
		mode = fmt.Sprintf(" %o", newMode)
	}
	if c.From != "" {
		header("similarity index 100%%")
		header("rename from %s", quote(from))
		header("rename to %s", quote(to))
	}
	if !d.binary && len(d.edits) == 0 && old.Exists() && now.Exists() {
		return
	}
	// A binary patch applies only with whole names.
	digits := 7
	if d.binary && !p.Terminal {
		digits = 40
	}
	header("index %s..%s%s", p.objectName(old)[:digits], p.objectName(now)[:digits], mode)
	switch {
	case d.binary && (p.Terminal || p.margin != ""):
		p.line(ui.Plain, fmt.Sprintf("Binary files %s and %s differ", a, b))
	case d.binary:
		p.line(ui.Plain, "GIT binary patch")
		p.literal(now)
		p.literal(old)
	case len(d.edits) > 0:
		header("--- %s", ended(a))
		header("+++ %s", ended(b))
		p.hunks(&d)
	}
}

func (p *patch) hunks(d *comparison) {
	lines := func(tone ui.Tone, mark string, lines []string) {
		for _, line := range lines {
			text, whole := strings.CutSuffix(line, "\n")
			if p.line(tone, mark+text); !whole {
				p.line(ui.Plain, `\ No newline at end of file`)
			}
		}
	}
	for edits := d.edits; len(edits) > 0; {
		n := 1
		for n < len(edits) && edits[n].Start-edits[n-1].End <= 2*contextLines {
			n++
		}
		first, last := edits[0], edits[n-1]
		before, after := min(first.Start, contextLines), min(len(d.old)-last.End, contextLines)
		at := first.Start - before
		p.line(ui.Caution, fmt.Sprintf("@@ -%s +%s @@", span(at, last.End+after), span(first.ReplStart-before, last.ReplEnd+after)))
		for _, e := range edits[:n] {
			lines(ui.Plain, " ", d.old[at:e.Start])
			lines(ui.Bad, "-", d.old[e.Start:e.End])
			lines(ui.Good, "+", d.now[e.ReplStart:e.ReplEnd])
			at = e.End
		}
		lines(ui.Plain, " ", d.old[at:at+after])
		edits = edits[n:]
	}
}

func span(start, end int) string {
	switch end - start {
	case 0:
		return fmt.Sprintf("%d,0", start)
	case 1:
		return fmt.Sprint(end)
	}
	return fmt.Sprintf("%d,%d", start+1, end-start)
}
