package gather

import (
	"maps"
	"path"
	"slices"

	"agentsh/internal/undo"
	"agentsh/ui/changes"
)

// touched is what became of the paths of one step, or of all.
type touched struct {
	fates map[string]fate
	// counts are by tree. A path that is only counted goes to the last step that changed it.
	counts map[uint16]int
}

func (l *logged) of(step int) *touched {
	if l.byStep[step] == nil {
		l.byStep[step] = &touched{map[string]fate{}, map[uint16]int{}}
	}
	return l.byStep[step]
}

func (l *logged) sort() {
	l.byStep = map[int]*touched{}
	for name, f := range l.named {
		for _, t := range f.touches {
			for _, fates := range [...]map[string]fate{l.of(0).fates, l.of(t.step).fates} {
				now := t.fate
				if earlier, ok := fates[name]; ok {
					now.before = earlier.before
				}
				fates[name] = now
			}
		}
	}
	for _, c := range l.counted {
		if c.whole.differs() {
			l.of(0).counts[c.tree]++
			l.of(int(c.step)).counts[c.tree]++
		}
	}
}

// net returns the changes of one step, or with 0 of all.
func (l *logged) net(style changes.Style, step int) Changes {
	if l.byStep == nil {
		l.sort()
	}
	all, t := Changes{Logged: true}, l.byStep[step]
	if t == nil {
		return all
	}
	// A directory with a change in it goes without saying, and so does the old name of a renamed file.
	implied := map[string]bool{}
	for _, name := range slices.Sorted(maps.Keys(t.fates)) {
		if f := l.named[name]; t.fates[name].differs() {
			c := Change{Path: name, Kind: t.fates[name].kind(), Directory: f.directory}
			if c.Kind == undo.Added && t.fates[f.from] == (fate{true, false}) {
				c.Kind, c.From, implied[f.from] = undo.Renamed, f.from, true
			}
			all.Listed, implied[path.Dir(name)] = append(all.Listed, c), true
		}
	}
	for _, tree := range slices.Sorted(maps.Keys(t.counts)) {
		if name := l.trees[tree]; name == "" {
			all.Unlisted = t.counts[tree]
		} else {
			all.Folds, implied[name] = append(all.Folds, changes.Fold{Path: style.Name(name), Changes: t.counts[tree]}), true
		}
	}
	all.Listed = slices.DeleteFunc(all.Listed, func(c Change) bool { return implied[c.Path] })
	return all
}
