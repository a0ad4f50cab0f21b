package keep

import (
	"path"
	"strings"

	"agentsh/internal/undo/internal/area"
)

// onlyRefreshes reports whether a change is part of a hidden step's git status, which rewrites the index through
// index.lock. Agents and prompts run it all the time, and keeping that would make a step of each run.
func (k *Keeper) onlyRefreshes(by Step, c *Change) bool {
	lock := c.File.Path
	if path.Base(lock) != "index.lock" {
		return false
	}
	index := strings.TrimSuffix(lock, ".lock")
	if k.areas.AddGitDir(k.GitDir); c.Op == Create && by.Number() == 0 && k.areas.IsIndex(index) {
		k.unnoted = lock
		return true
	}
	if lock != k.unnoted {
		return false
	}
	if c.Op == Create || c.Op >= Remove {
		k.unnoted = ""
	}
	if c.Op == Create {
		return false
	}
	// To the journal, what is staged comes from outside.
	c.File.Kept = false
	return c.Op <= Remove || c.Op == Rename && c.To.Path == index && area.SameIndex(area.ReadIndex(lock), area.ReadIndex(index))
}
