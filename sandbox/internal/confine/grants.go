package confine

import (
	"iter"
	"path"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/resolve"
)

// IsOf reports whether the view was made from these rules.
func (v *View) IsOf(rules *policy.Policy) bool { return v.rules == rules }

// Allows reports whether its rules let a file be read.
func (v *View) Allows(canonical string) bool { return v.reach(canonical, false) == policy.ReachAll }

// Lacks reports whether a new entry needs a grant of its own.
func (v *View) Lacks(canonical string, isDir bool) bool {
	for dir := range ancestors(canonical) {
		if _, ok := v.grants[dir]; ok {
			return false
		}
	}
	return v.reach(path.Dir(canonical), true) != policy.ReachAll && v.reach(canonical, isDir) == policy.ReachAll
}

// Grants reports whether Landlock is known to let a pinned file be read. A grant stays with its inode, whose name another may have taken.
func (v *View) Grants(f *resolve.File) bool {
	if id, ok := v.grants[f.Path]; ok {
		return id == resolve.IDOf(&f.Stat)
	}
	for dir := range ancestors(f.Path) {
		if id, ok := v.grants[dir]; ok {
			return isAt(dir, id)
		}
	}
	return false
}

// Refuses is the opposite of Grants, but also finds what was moved after it was granted.
func (v *View) Refuses(f *resolve.File) bool {
	if f.Anonymous() || v.Grants(f) {
		return false
	}
	held := map[resolve.ID]bool{resolve.IDOf(&f.Stat): true}
	for dir := range ancestors(f.Path) {
		if st := (unix.Stat_t{}); unix.Lstat(dir, &st) == nil {
			held[resolve.IDOf(&st)] = true
		}
	}
	for _, id := range v.grants {
		if held[id] {
			return false
		}
	}
	for id := range v.Spares {
		if held[id] {
			return false
		}
	}
	return true
}

// ancestors yields the directories above a canonical path, from the top.
func ancestors(canonical string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for i := range len(canonical) {
			if canonical[i] == '/' && !yield(canonical[:max(i, 1)]) {
				return
			}
		}
	}
}

func isAt(canonical string, id resolve.ID) bool {
	var st unix.Stat_t
	return unix.Lstat(canonical, &st) == nil && resolve.IDOf(&st) == id
}
