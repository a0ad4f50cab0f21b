package trap

import (
	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/filter"
)

// A Family is a set of related calls.
type Family interface {
	// Rows are in order: the first that matches a call decides.
	Rows() []Row
}

// A Handler decodes a call, has it judged and gated, and performs it.
type Handler func(*Call) Reply

// Row says what becomes of a call: Handle decides, or else the kernel takes the rule's action.
type Row struct {
	filter.Rule
	Handle Handler
	// Passes hands a call that Handle lets continue to the next matching row.
	Passes bool
	// Anonymous says that Handle decides nothing, and needs no more of Who than the PID and the Caller.
	Anonymous bool
}

// On traps a call.
func On(nr int, h Handler, when ...filter.Cond) Row {
	return Row{Rule: filter.Rule{Nr: nr, When: when}, Handle: h}
}

// Allow leaves a call to the kernel.
func Allow(nr int, when ...filter.Cond) Row {
	return Row{Rule: filter.Rule{Nr: nr, When: when, Action: filter.Allow}}
}

// Refuse has the kernel fail a call.
func Refuse(nr int, errno unix.Errno, when ...filter.Cond) Row {
	return Row{Rule: filter.Rule{Nr: nr, When: when, Action: filter.Errno(errno)}}
}
