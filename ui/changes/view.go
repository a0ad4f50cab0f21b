// Package changes shows what steps did to files: as a patch, as a list, and as the outcome of an undo.
// Of agentsh it imports ui and undo.
package changes

import (
	"cmp"
	"fmt"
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

	// folds has the index of each tree in Folds.
	folds map[string]int
}

// NewView folds each tree that none of the paths asked for lies in.
func NewView(style Style, changes []undo.Change, refs []undo.RefMove, asked []string) *View {
	v := &View{Style: style, Refs: refs}
	for _, c := range changes {
		if c.NotKept {
			v.NotKept = append(v.NotKept, cmp.Or(c.From, c.Path))
		}
		if c.Area == undo.Work || slices.ContainsFunc(asked, func(path string) bool { return strings.HasPrefix(path+"/", c.Tree+"/") }) {
			v.Listed = append(v.Listed, c)
		} else {
			v.fold(c.Tree)
		}
	}
	return v
}

func (v *View) fold(tree string) {
	if v.folds == nil {
		v.folds = map[string]int{}
	}
	if _, ok := v.folds[tree]; !ok {
		v.folds[tree], v.Folds = len(v.Folds), append(v.Folds, Fold{Path: v.Name(tree)})
	}
	v.Folds[v.folds[tree]].Changes++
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

func (s Style) isOutside(path string) bool { return path != "" && filepath.IsAbs(s.Name(path)) }
