package sandbox

import (
	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
)

// starved reports whether we have run short of descriptors since the call began.
func (c *call) starved() bool {
	if c.shortages == proc.Shortages() {
		return false
	}
	c.warn(c.Observer.Stderr(), "a call was refused because the supervisor has too many open files\nhint: raise the hard limit (ulimit -Hn)")
	return true
}

// unlessStarved keeps a call from running if it may have been judged on what we could not see.
// One that we perform has been stopped by valid.
func (c *call) unlessStarved(r reply) reply {
	if c.starved() && (r.kind == replyContinue || r.exec != nil || r.errno == unix.ESRCH) {
		return fail(unix.EMFILE)
	}
	return r
}
