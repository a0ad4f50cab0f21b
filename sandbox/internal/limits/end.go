package limits

import (
	"io"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/internal/steps"
	"agentsh/sandbox/internal/proc"
	"agentsh/sandbox/internal/session"
	"agentsh/sandbox/internal/tree"
)

// timedOut is the exit status of the program timeout.
const timedOut unix.WaitStatus = 124 << 8

// ending is what is known of the steps that are being ended.
type ending struct {
	mu sync.Mutex
	// outlets are the standard errors of a launched agent's running commands.
	outlets map[*session.Step]io.Writer
	// doomed has the steps that were ended, as true until their processes are gone.
	doomed map[*session.Step]bool
	// killing counts those that are being killed, and killed is when the last was gone.
	killing int
	killed  time.Time
	// whole says that the invocation is being ended, and outOfTime that this is for its time.
	whole, outOfTime bool
}

func (e *ending) isDoomed(step *session.Step) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.doomed[step]
}

func (e *ending) settled() bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.killing == 0 && time.Since(e.killed) > settling
}

// endStep ends a step with all its processes. For its time it is asked first; what takes memory or disk cannot be given a grace period.
func (w *Watch) endStep(step *session.Step, b breach, forTime bool) {
	s := step.Standing()
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.doomed[step] && (forTime || w.killing > 0) {
		return
	}
	_, told := w.doomed[step]
	if w.doomed[step] = true; s.Kind == steps.Invocation {
		w.whole, w.outOfTime = true, w.outOfTime || forTime
	}
	if !forTime {
		w.killing++
	}
	wait := func() {}
	if !told {
		wait = w.tell(step, b)
	}
	go func() {
		wait()
		victims := w.processesOf(step)
		switch {
		// As with Ctrl-C, the shell then gives up the rest of its line.
		case s.Kind == steps.Line && s.Working && forTime:
			_ = unix.Kill(w.self.Program, unix.SIGINT)
			victims.Ask(unix.SIGINT)
		case forTime:
			victims.Ask(unix.SIGTERM)
		}
		if victims.Kill(); w.group != nil {
			// This step has answered for it.
			w.kernelsDoing()
		}
		w.mu.Lock()
		defer w.mu.Unlock()
		if w.doomed[step] = false; !forTime {
			w.killing, w.killed = w.killing-1, time.Now()
		}
		w.rouse()
	}()
}

func (w *Watch) processesOf(step *session.Step) tree.Victims {
	inStep := map[int]bool{}
	return tree.Victims{
		Groups: true,
		Walk: func(visit func(proc.Stat)) {
			place := w.session.Steps.Placer(w.stray)
			tree.Walk(w.self, func(st proc.Stat) {
				if inStep[st.PID] = place(st) == step; inStep[st.PID] {
					visit(st)
				}
			})
		},
		Watched: func(st proc.Stat) bool {
			return st.PID == w.self.Program || st.Parent != w.self.PID && !inStep[st.Parent]
		},
	}
}

// endAll ends the invocation, with an agent or a shell, for its time.
func (w *Watch) endAll(b breach) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.outOfTime {
		return
	}
	w.whole, w.outOfTime = true, true
	w.record(0, b.limit, b.message("ended this invocation and all that it started"), w.session.Stderr())()
	go func() {
		all := tree.Beneath(w.self)
		if w.session.Steps.Shell() != 0 {
			// An interactive shell ignores TERM.
			for _, st := range tree.List(w.self) {
				if st.PID == w.self.Program {
					tree.Signal(st, unix.SIGHUP)
				}
			}
		}
		all.Ask(unix.SIGTERM)
		// We exit when the last is gone.
		for {
			all.Kill()
		}
	}()
}

// Exited takes the program's status, and returns the caller's. ending says that a limit is ending all the rest too.
func (w *Watch) Exited(status unix.WaitStatus) (_ unix.WaitStatus, ending bool) {
	if w == nil {
		return status, false
	}
	if w.session.Agent == "" {
		w.account(w.session.Steps.Own())
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.outOfTime {
		status = timedOut
	}
	return status, w.whole
}
