package keep

import (
	"cmp"

	"golang.org/x/sys/unix"

	"agentsh/internal/undo/internal/store"
)

// unbounded stands for a limit of 0.
const unbounded = 1 << 60

// Dir returns the directory in which a state directory has every session's old states.
func Dir(stateDir string) string { return store.Parent(stateDir) }

// Prune removes what removed sessions had kept, and then older sessions' contents until all fit in maxBytes.
func Prune(stateDir string, maxBytes int64) { store.Prune(stateDir, cmp.Or(maxBytes, unbounded)) }

// Unwatched notes that a step's changes will not come to the keeper, so that diff and undo can say so.
func (k *Keeper) Unwatched(by Step) {
	k.mu.Lock()
	defer k.mu.Unlock()
	k.unwatched(by)
}

func (k *Keeper) unwatched(by Step) {
	if k.off == by || k.SessionDir == "" {
		return
	}
	k.off = by
	if number, err := by.Show(); err == nil {
		if s, err := store.Open(k.SessionDir, unix.O_RDWR|unix.O_CREAT); err == nil {
			s.MarkGap(number)
			s.Close()
		}
	}
}
