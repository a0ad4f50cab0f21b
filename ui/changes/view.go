// Package changes shows what steps did to files: as a patch, as a list, and as the outcome of an undo.
// Of agentsh it imports ui and undo.
package changes

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"agentsh/internal/undo"
	"agentsh/ui"
)

// Style says for whom something is written.
type Style struct {
	// Workspace is what paths are relative to.
	Workspace string
	// Terminal says that a person reads it, so that no file's bytes may act on the screen.
	Terminal, Colour bool
}

// Name returns a path as it is printed, before escaping.
func (s Style) Name(path string) string {
	if rest, ok := strings.CutPrefix(path, s.Workspace+"/"); ok && s.Workspace != "" {
		return rest
	} else if path == s.Workspace {
		return "."
	}
	return path
}

// A Fold stands for the changes in a git directory, or in a dependency or build tree.
type Fold struct {
	Path    string `json:"path"`
	Changes int    `json:"changes"`
}

// A View is changes as they are shown.
type View struct {
	Style
	Listed  []undo.Change
	Folds   []Fold
	Refs    []undo.RefMove
	NotKept []string
}

// NewView folds each tree that none of the paths asked for lies in.
func NewView(style Style, changes []undo.Change, refs []undo.RefMove, asked []string) *View {
	v := &View{Style: style, Refs: refs}
	folds := map[string]int{}
	for _, c := range changes {
		if c.NotKept {
			v.NotKept = append(v.NotKept, cmp.Or(c.From, c.Path))
		}
		if c.Area == undo.Work || slices.ContainsFunc(asked, func(path string) bool { return strings.HasPrefix(path+"/", c.Tree+"/") }) {
			v.Listed = append(v.Listed, c)
			continue
		}
		if _, ok := folds[c.Tree]; !ok {
			folds[c.Tree], v.Folds = len(v.Folds), append(v.Folds, Fold{Path: style.Name(c.Tree)})
		}
		v.Folds[folds[c.Tree]].Changes++
	}
	return v
}

// label is a change's path, or paths, escaped.
func (v *View) label(c *undo.Change) string {
	name := ui.Escape(v.Name(c.Path))
	if c.From != "" {
		return ui.Escape(v.Name(c.From)) + " -> " + name
	} else if isDirectory(c) {
		return name + "/"
	}
	return name
}

func isDirectory(c *undo.Change) bool {
	return c.Kind == undo.Deleted && c.Old.IsDir() || c.Kind != undo.Deleted && c.New.IsDir()
}

// summary returns a line for each fold and each ref.
func (v *View) summary() (lines []string) {
	for _, f := range v.Folds {
		lines = append(lines, fmt.Sprintf("%s/: %s changed", ui.Escape(f.Path), ui.Count(f.Changes, "file")))
	}
	short := func(value string) string {
		if target, ok := strings.CutPrefix(value, "ref: "); ok {
			return target
		}
		return cmp.Or(value[:min(len(value), 12)], "(none)")
	}
	for _, r := range v.Refs {
		lines = append(lines, ui.Escape(fmt.Sprintf("%s: %s %s -> %s", v.Name(r.GitDir), r.Name, short(r.Old), short(r.New))))
	}
	return lines
}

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

func (s Style) isOutside(path string) bool { return path != "" && filepath.IsAbs(s.Name(path)) }
