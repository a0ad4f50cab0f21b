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
	// Groups signals at once the whole process group that one of them leads, which no fork can outrun.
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

// Kill ends them. It gives up when only the same ones have been left for a while, or after a minute.
func (v Victims) Kill() {
	var last map[ID]proc.Stat
	began, progress := time.Now(), time.Now()
	for quiet := 0; quiet < 5 && time.Since(progress) < patience && time.Since(began) < time.Minute; time.Sleep(time.Millisecond) {
		found := v.freeze()
		for id, st := range found {
			Signal(st, unix.SIGKILL)
			if _, known := last[id]; !known {
				progress = time.Now()
			}
		}
		if last, quiet = found, quiet+1; len(found) > 0 {
			quiet = 0
		}
	}
}

// freeze stops them, since under a limit on processes each death would make room for a fork. The few that are watched it kills.
func (v Victims) freeze() map[ID]proc.Stat {
	found := map[ID]proc.Stat{}
	for round, known := 0, -1; len(found) > known && round < 20; round++ {
		known = len(found)
		v.Walk(func(st proc.Stat) {
			if _, seen := found[IDOf(st)]; seen || st.Ended {
				return
			}
			sig := unix.SIGSTOP
			if found[IDOf(st)] = st; v.Watched(st) {
				sig = unix.SIGKILL
			}
			if v.Groups && st.Group == st.PID && isStill(st) {
				_ = unix.Kill(-st.PID, sig)
			}
			Signal(st, sig)
		})
	}
	return found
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
