package tree

import (
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/internal/running"
	"agentsh/sandbox/internal/proc"
)

// Grace is the time between TERM and KILL.
const Grace = 3 * time.Second

// patience is how long processes are killed before we give up on them. One may wait for a dead disk.
const patience = 10 * time.Second

// Victims are processes that are to end.
type Victims struct {
	// Walk visits them, zombies too.
	Walk func(visit func(proc.Stat))
	// Watched reports whether a process's parent would take a stop for job control.
	Watched func(proc.Stat) bool
	// Groups kills at once the whole process group that one of them leads, which no fork can outrun.
	Groups bool
}

// Ask sends them a signal once, and waits out the grace period or their end. It returns how many there were.
func (v Victims) Ask(sig unix.Signal) int {
	// What they start to clean up after themselves is left to do that.
	var asked []proc.Stat
	v.Walk(func(st proc.Stat) { asked = append(asked, st) })
	asked = slices.DeleteFunc(asked, func(st proc.Stat) bool { return st.Ended })
	for _, st := range asked {
		Signal(st, sig, unix.SIGCONT)
	}
	for deadline := time.Now().Add(Grace); time.Now().Before(deadline) && v.remain(); {
		time.Sleep(10 * time.Millisecond)
	}
	return len(asked)
}

// remain looks twice: a process that loses its parent moves to a list that may have been read already.
func (v Victims) remain() (found bool) {
	for i := 0; i < 2 && !found; i++ {
		v.Walk(func(proc.Stat) { found = true })
	}
	return found
}

// Kill ends them. Under a limit on processes each death makes room for a fork, so they are stopped first.
func (v Victims) Kill() {
	for deadline, quiet := time.Now().Add(patience), 0; quiet < 5 && time.Now().Before(deadline); {
		found, fresh := map[ID]proc.Stat{}, true
		for round := 0; fresh && round < 20; round++ {
			fresh = false
			v.Walk(func(st proc.Stat) {
				if _, known := found[IDOf(st)]; known || st.Ended {
					return
				}
				if v.Groups && st.Group == st.PID && isStill(st) {
					_ = unix.Kill(-st.PID, unix.SIGKILL)
				}
				if found[IDOf(st)], fresh = st, true; v.Watched(st) {
					Signal(st, unix.SIGKILL)
				} else {
					Signal(st, unix.SIGSTOP)
				}
			})
		}
		for _, st := range found {
			Signal(st, unix.SIGKILL)
		}
		if quiet++; len(found) > 0 {
			quiet = 0
		}
		time.Sleep(time.Millisecond)
	}
}

// Beneath returns all the processes of some supervisors.
func Beneath(supervisors ...running.Supervisor) Victims {
	return Victims{
		Walk: func(visit func(proc.Stat)) {
			for _, s := range supervisors {
				Walk(s, visit)
			}
		},
		Watched: func(st proc.Stat) bool {
			return slices.ContainsFunc(supervisors, func(s running.Supervisor) bool { return s.Program == st.PID })
		},
	}
}

// Stop ends a session from outside. It returns how many processes it found, and those that are left.
func Stop(stateDir, session string) (found int, left []running.Process) {
	current := func() []running.Supervisor {
		all, _ := running.ListSession(stateDir, session)
		return all
	}
	signalAll := func(supervisors []running.Supervisor, sig unix.Signal) {
		for _, s := range supervisors {
			Signal(proc.Stat{PID: s.PID, Started: s.Started}, sig)
		}
	}
	// A traced process gets no signal while its supervisor is stopped.
	signalAll(current(), unix.SIGCONT)
	found = Beneath(current()...).Ask(unix.SIGTERM)
	// A supervisor exits when it has no child left, which no listing can prove.
	supervisors := current()
	for deadline := time.Now().Add(patience); slices.ContainsFunc(supervisors, running.Supervisor.Alive) && time.Now().Before(deadline); {
		Beneath(supervisors...).Kill()
	}
	if left = Survey(supervisors).Processes; len(left) == 0 {
		// One that is still there is stuck, on output that nobody reads, say.
		signalAll(supervisors, unix.SIGKILL)
	}
	return found, left
}
