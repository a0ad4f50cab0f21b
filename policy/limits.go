package policy

import (
	"time"

	"agentsh/policy/internal/document"
)

// Limits is a policy's resource_limits section. A zero is no limit.
type Limits struct {
	MemoryMB, Processes, FreeDiskMB Amount
	// CPUPercent is 100 for one core.
	CPUPercent                                  int
	CommandTimeout, SessionTimeout, IdleTimeout time.Duration
}

// An Amount is the smaller of a number and a share of what the machine has. A zero leaves that one out.
type Amount struct{ Number, Percent int }

// Of returns the amount, or 0 for none. whole is called only for a percentage.
func (a Amount) Of(whole func() int64) int64 {
	if a.Percent == 0 {
		return int64(a.Number)
	}
	share := max(whole()*int64(a.Percent)/100, 1)
	if a.Number == 0 {
		return share
	}
	return min(share, int64(a.Number))
}

func (l *Limits) apply(f *document.Limits) {
	set(&l.MemoryMB, (*Amount)(f.MemoryMB))
	set(&l.Processes, (*Amount)(f.Processes))
	set(&l.FreeDiskMB, (*Amount)(f.FreeDiskMB))
	set(&l.CPUPercent, f.CPUPercent)
	set(&l.CommandTimeout, f.Command)
	set(&l.SessionTimeout, f.Session)
	set(&l.IdleTimeout, f.Idle)
}
