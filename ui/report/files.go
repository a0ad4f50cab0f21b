package report

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strings"

	"agentsh/internal/undo"
	"agentsh/ui/changes"
	"agentsh/ui/internal/gather"
)

const (
	// maxCompared is the largest file that is compared, and maxDiff the part of its diff that is shown.
	maxCompared, maxDiff = 2 << 20, 128 << 10
	// A step lists its first few changes whatever the others have taken.
	fewChanges = 5
)

// A file is a changed path, a folded tree or a git ref that moved.
type file struct {
	Path string `json:"path"`
	Kind string `json:"kind"`
	// Count is a folded tree's.
	Count   int   `json:"count,omitempty"`
	Steps   []int `json:"steps,omitempty"`
	Added   int   `json:"added,omitempty"`
	Removed int   `json:"removed,omitempty"`
	Diff    int   `json:"diff,omitempty"`
	// Note says what the diff does not, or why there is none.
	Note string `json:"note,omitempty"`
}

// diffs has the place of each in the page's, since a step's is often the session's too.
type diffs struct {
	places map[string]int
	room   budget
}

func (b *builder) files(all gather.Changes, room *budget, withSteps bool) (l list[file]) {
	name := func(path string) string { return b.secrets.text(b.session.Name(path)) }
	l.Omitted = all.Unlisted
	for i := range all.Listed {
		c := &all.Listed[i]
		if !room.take(len(c.Path)) && i >= fewChanges {
			l.Omitted += len(all.Listed) - i
			break
		}
		f := &file{Path: name(c.Path), Kind: string(c.Kind)}
		if c.From != "" {
			f.Path = name(c.From) + " → " + f.Path
		} else if c.Directory {
			f.Path += "/"
		}
		if b.compare(c, f); withSteps {
			f.Steps = b.session.StepsOf(c)
		}
		l.Items = append(l.Items, f)
	}
	for _, fold := range all.Folds {
		l.Items = append(l.Items, &file{Path: name(fold.Path) + "/", Kind: "folded", Count: fold.Changes, Note: "Name it to list them: agentsh diff --stat -- " + name(fold.Path)})
	}
	for _, r := range all.Refs {
		short := func(value string) string {
			if target, symbolic := strings.CutPrefix(value, "ref: "); symbolic {
				return target
			}
			return fmt.Sprintf("%.12s", cmp.Or(value, "(none)"))
		}
		l.Items = append(l.Items, &file{Path: b.secrets.text(r.Name + " " + short(r.Old) + " → " + short(r.New)), Kind: "git", Note: "In " + name(r.GitDir)})
	}
	return l
}

// compare gives f its diff, or a note.
func (b *builder) compare(c *gather.Change, f *file) {
	why := cmp.Or(b.secrets.withholds(c.Path), b.secrets.withholds(c.From))
	switch {
	case c.Kept == nil:
		f.Note = "There is no diff, since its old state was not kept."
		return
	case why != "":
	case max(c.Kept.Old.Size(), c.Kept.New.Size()) > maxCompared:
		why = "the file is large"
	case !b.diffs.room.take(0):
		why = "the page has no room for more"
	case b.hasKey(c.Kept.Old) || b.hasKey(c.Kept.New):
		why = "the file holds a private key"
	}
	if why != "" {
		f.Note = "The diff is left out: " + why + "."
		return
	}
	var patch strings.Builder
	view := changes.View{Style: changes.Style{Terminal: true}, Listed: []undo.Change{*c.Kept}}
	_ = view.Patch(&patch, b.session.History)
	if hunks := f.read(b.secrets.mask(patch.String())); hunks != "" {
		if b.diffs.places[hunks] == 0 {
			b.Diffs, b.diffs.room.bytes = append(b.Diffs, hunks), b.diffs.room.bytes+len(hunks)
			b.diffs.places[hunks] = len(b.Diffs)
		}
		f.Diff = b.diffs.places[hunks]
	} else if f.Note == "" {
		f.Note = "No line differs."
	}
}

// hasKey is asked since a hunk from the middle of a key has nothing to know it by.
func (b *builder) hasKey(v undo.Version) (found bool) {
	_ = b.session.History.Read(v, func(r *io.SectionReader) error {
		text, err := io.ReadAll(r)
		found = err != nil || bytes.Contains(text, []byte("PRIVATE KEY-----")) || bytes.Contains(text, []byte("PRIVATE KEY BLOCK-----"))
		return nil
	})
	return found
}
