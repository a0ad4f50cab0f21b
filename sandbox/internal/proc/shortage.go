package proc

import "sync/atomic"

var shortages atomic.Uint64

// Shortages counts the looks that failed for want of descriptors or memory. Most callers take a
// failed look for a process or a file that is not there, so a decision made meanwhile is unfounded.
func Shortages() uint64 { return shortages.Load() }

// NoteShortage counts err if it is such a failure, and reports whether it is.
func NoteShortage(err error) bool {
	short := Starved(err)
	if short {
		shortages.Add(1)
	}
	return short
}
