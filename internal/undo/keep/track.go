package keep

import (
	"agentsh/internal/undo/internal/replay"
	"agentsh/internal/undo/internal/store"
)

type step struct {
	number int64
	// unsealed are its paths that have no After record yet.
	unsealed map[string]*track
	// unsealable is how many the last crowded seal had to leave.
	unsealable int
	// recorded is the time of its last record.
	recorded int64
	// copies and copiedBytes count the copies of what it left.
	copies, copiedBytes int64
	// told has the kinds of loss that have had their line.
	told [replay.Original + 1]bool
	gap  bool
}

// A track is what a step has done at a path that it has not sealed.
type track struct {
	step *step
	// open says that the path has a Before record, and no After or other step's record since.
	open bool
	// busy counts the changes that are being made. unseen says that one was let go without our seeing its end.
	busy   int
	unseen bool
	occupant
}

// An occupant is what is known of the file at a path. It goes along with a rename.
type occupant struct {
	// recorded are the effects on it that the journal has.
	recorded store.Effect
	// safe says that no undo needs its content: the step made it, or has kept it.
	safe bool
	// written says that it may still be open for writing.
	written bool
	// namesNoted says that its other names have their records.
	namesNoted bool
}

// fresh is a file that the step itself makes.
var fresh = occupant{recorded: store.Ends, safe: true, written: true}
