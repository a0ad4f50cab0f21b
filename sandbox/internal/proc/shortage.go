package proc

import (
	"errors"
	"sync/atomic"

	"golang.org/x/sys/unix"
)

var shortages atomic.Uint64

// Shortages counts the looks that failed for want of descriptors or memory. Most callers take a
// failed look for a process or a file that is not there, so a decision made meanwhile is unfounded.
func Shortages() uint64 { return shortages.Load() }

// NoteShortage counts err if it is such a failure, and reports whether it is.
func NoteShortage(err error) bool {
	short := errors.Is(err, unix.EMFILE) || errors.Is(err, unix.ENFILE) || errors.Is(err, unix.ENOMEM)
	if short {
		shortages.Add(1)
	}
	return short
}
