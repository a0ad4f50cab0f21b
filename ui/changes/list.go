package changes

import (
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"agentsh/internal/undo"
	"agentsh/ui"
)

// JSON writes the list for scripts.
func (v *View) JSON(w io.Writer, unrecorded []int) error {
	type change struct {
		Path      string    `json:"path"`
		Change    undo.Kind `json:"change"`
		From      string    `json:"from,omitempty"`
		Directory bool      `json:"directory,omitempty"`
		NotKept   bool      `json:"not_kept,omitempty"`
	}
	type ref struct {
		GitDir string `json:"git_dir"`
		Name   string `json:"name"`
		Old    string `json:"old,omitempty"`
		New    string `json:"new,omitempty"`
	}
	out := struct {
		Changes    []change `json:"changes"`
		Folded     []Fold   `json:"folded,omitempty"`
		Refs       []ref    `json:"refs,omitempty"`
		Unrecorded []int    `json:"unrecorded_steps,omitempty"`
	}{Changes: []change{}, Folded: v.Folds, Unrecorded: unrecorded}
	for _, c := range v.Listed {
		line := change{v.Name(c.Path), c.Kind, "", isDirectory(&c), c.NotKept}
		if c.From != "" {
			line.From = v.Name(c.From)
		}
		out.Changes = append(out.Changes, line)
	}
	for _, r := range v.Refs {
		out.Refs = append(out.Refs, ref{v.Name(r.GitDir), r.Name, r.Old, r.New})
	}
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(out)
}

var tones = map[undo.Kind]ui.Tone{undo.Added: ui.Good, undo.Deleted: ui.Bad, undo.Modified: ui.Caution, undo.Renamed: ui.Caution}

// Stat writes a line for each change, with the lines that it adds and removes.
func (v *View) Stat(w io.Writer, h *undo.History) error {
	var out strings.Builder
	width, added, removed := 0, 0, 0
	for i := range v.Listed {
		width = min(max(width, len([]rune(v.label(&v.Listed[i])))), 60)
	}
	for i := range v.Listed {
		c, note := &v.Listed[i], ""
		switch d := compare(h, c); {
		case c.NotKept:
			note = "not kept"
		case d.err != nil:
			note = "changed again since"
		case d.binary:
			note = "binary"
		case len(d.edits) > 0:
			plus, minus := d.count()
			added, removed = added+plus, removed+minus
			note = ui.Paint(v.Colour, ui.Good, fmt.Sprint("+", plus)) + " " + ui.Paint(v.Colour, ui.Bad, fmt.Sprint("-", minus))
		default:
			note = attributeNote(c)
		}
		line := fmt.Sprintf("%s  %-*s  %s", ui.Paint(v.Colour, tones[c.Kind], fmt.Sprintf("%-8s", c.Kind)), width, v.label(c), note)
		out.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	for _, line := range v.summary() {
		out.WriteString(ui.Paint(v.Colour, ui.Faint, line) + "\n")
	}
	if len(v.Listed) > 0 {
		fmt.Fprintf(&out, "%s changed, +%d -%d\n", ui.Count(len(v.Listed), "file"), added, removed)
	}
	_, err := io.WriteString(w, out.String())
	return err
}

// attributeNote describes a modification that left the content alone.
func attributeNote(c *undo.Change) string {
	switch {
	case c.Kind == undo.Added || c.Kind == undo.Deleted:
	case c.Old.Mode() != c.New.Mode():
		return fmt.Sprintf("mode %04o -> %04o", c.Old.Mode()&0o7777, c.New.Mode()&0o7777)
	case c.Kind == undo.Modified:
		return "owner or extended attributes"
	}
	return ""
}
