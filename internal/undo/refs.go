package undo

import (
	"io"
	"iter"
	"maps"
	"path"
	"slices"
	"strings"

	"agentsh/internal/undo/internal/replay"
)

// A RefMove is a git ref that came, went or moved. Old and New are object names, "ref: NAME", or empty.
type RefMove struct{ GitDir, Name, Old, New string }

// Refs reads the moves of refs out of a list of changes. A ref that was only packed has not moved.
func (h *History) Refs(changes []Change) []RefMove { return h.refs(slices.Values(changes)) }

func (h *History) refs(changes iter.Seq[Change]) (moves []RefMove) {
	byDir := map[string]map[string]*Change{}
	for c := range changes {
		if c.Area != Git || c.Path == c.Tree || strings.HasSuffix(c.Path, ".lock") {
			continue
		}
		name := c.Path[len(c.Tree)+1:]
		if isHead := path.Base(name) == "HEAD" && !strings.Contains(name, "logs/"); isHead || name == "packed-refs" || strings.HasPrefix(name, "refs/") {
			if byDir[c.Tree] == nil {
				byDir[c.Tree] = map[string]*Change{}
			}
			byDir[c.Tree][name] = new(c)
		}
	}
	for _, dir := range slices.Sorted(maps.Keys(byDir)) {
		old := h.refsIn(dir, byDir[dir], func(c *Change) Version { return c.Old })
		now := h.refsIn(dir, byDir[dir], func(c *Change) Version { return c.New })
		names := slices.AppendSeq(slices.Collect(maps.Keys(old)), maps.Keys(now))
		slices.Sort(names)
		for _, name := range slices.Compact(names) {
			if old[name] != now[name] {
				moves = append(moves, RefMove{dir, name, old[name], now[name]})
			}
		}
	}
	return moves
}

// refsIn returns one side of the refs that may have moved. A file that did not change is taken as it is now.
func (h *History) refsIn(dir string, changed map[string]*Change, side func(*Change) Version) map[string]string {
	text := func(name string) (content string) {
		var v *replay.Version
		if c := changed[name]; c != nil {
			v = side(c).v
		} else {
			v, _ = h.live(dir + "/" + name)
		}
		if v.IsFile() && h.Read(Version{v}, func(r *io.SectionReader) error {
			data, err := io.ReadAll(io.LimitReader(r, 64<<20))
			content = strings.TrimSpace(string(data))
			return err
		}) != nil {
			return "?"
		}
		return content
	}
	refs := map[string]string{}
	for name := range changed {
		refs[name] = ""
	}
	for line := range strings.Lines(text("packed-refs")) {
		object, name, _ := strings.Cut(strings.TrimSpace(line), " ")
		if strings.HasPrefix(name, "refs/") && (changed[name] != nil || changed["packed-refs"] != nil) {
			refs[name] = object
		}
	}
	delete(refs, "packed-refs")
	for name := range refs {
		if loose, _, _ := strings.Cut(text(name), "\n"); loose != "" {
			refs[name] = loose[:min(len(loose), 256)]
		}
	}
	return refs
}
