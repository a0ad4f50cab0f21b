package keep

import "agentsh/internal/undo/internal/store"

// Output keeps the end of what a step printed, out of the commands' reach. cut says that there was more.
func (k *Keeper) Output(step int, text string, cut bool) error {
	return store.WriteOutput(k.SessionDir, step, text, cut)
}
