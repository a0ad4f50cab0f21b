package changes

import (
	"bytes"
	"io"
	"slices"
	"strings"

	"github.com/aymanbagabas/go-udiff/lcs"
	"golang.org/x/sys/unix"

	"agentsh/internal/undo"
)

// maxText is the largest file that is compared by lines.
const maxText = 32 << 20

// A comparison is the two sides of a change, as lines.
type comparison struct {
	old, now []string
	edits    []lcs.Diff
	binary   bool
	err      error
}

func compare(h *undo.History, c *undo.Change) (d comparison) {
	if c.Old.Exists() && c.New.Exists() && h.SameContent(c) {
		return d
	}
	return compareVersions(h, c.Old, c.New)
}

func compareVersions(h *undo.History, old, now undo.Version) (d comparison) {
	lines := func(v undo.Version) (lines []string) {
		if err := h.Read(v, func(r *io.SectionReader) error {
			// git too goes by a NUL among the first 8,000 bytes.
			start := make([]byte, min(r.Size(), 8000))
			_, _ = r.ReadAt(start, 0)
			if d.binary = d.binary || r.Size() > maxText || bytes.IndexByte(start, 0) >= 0; d.binary {
				return nil
			}
			text, err := io.ReadAll(r)
			lines = slices.Collect(strings.Lines(string(text)))
			return err
		}); err != nil {
			d.err = err
		}
		return lines
	}
	if d.old, d.now = lines(old), lines(now); d.err == nil && !d.binary {
		budget := 2000
		d.edits = d.refine(lcs.Diff{End: len(d.old), ReplEnd: len(d.now)}, &budget)
	}
	return d
}

// refine compares within one edit. The library stops at about a hundred differences and calls the middle one
// edit, so that is handed to it again.
func (d *comparison) refine(whole lcs.Diff, budget *int) (edits []lcs.Diff) {
	*budget--
	for _, e := range lcs.DiffLines(d.old[whole.Start:whole.End], d.now[whole.ReplStart:whole.ReplEnd]) {
		e = lcs.Diff{Start: whole.Start + e.Start, End: whole.Start + e.End, ReplStart: whole.ReplStart + e.ReplStart, ReplEnd: whole.ReplStart + e.ReplEnd}
		if e != whole && e.End-e.Start > 2 && e.ReplEnd-e.ReplStart > 2 && *budget > 0 {
			edits = append(edits, d.refine(e, budget)...)
		} else {
			edits = append(edits, e)
		}
	}
	return edits
}

func (d *comparison) count() (added, removed int) {
	for _, e := range d.edits {
		added, removed = added+e.ReplEnd-e.ReplStart, removed+e.End-e.Start
	}
	return added, removed
}

// gitMode is 0 for what git does not track.
func gitMode(v undo.Version) uint32 {
	switch mode := v.Mode(); {
	case mode&unix.S_IFMT == unix.S_IFLNK:
		return 0o120000
	case mode&unix.S_IFMT != unix.S_IFREG:
		return 0
	case mode&0o100 != 0:
		return 0o100755
	}
	return 0o100644
}
