// Package limits holds a session to its resource limits. Each supervisor looks at the whole session from time to time,
// and ends a step of its own that is to blame. A delegated cgroup adds a brake and an exact count, and does not decide.
// Without a limit there is no Watch, and so no timer. The package imports gate, session and the leaves.
package limits

import (
	"errors"
	"io"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/internal/running"
	"agentsh/policy"
	"agentsh/sandbox/internal/cgroup"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/session"
	"agentsh/sandbox/internal/trap"
)

const (
	// interval is the time between two looks. It grows, up to slowest, to keep them to a twentieth of a core.
	interval, slowest = 20 * time.Millisecond, 250 * time.Millisecond
	never             = 1000 * time.Hour
)

// Watch is one invocation's. A nil one does nothing.
type Watch struct {
	session  *session.Session
	gate     *gate.Gate
	stateDir string
	self     running.Supervisor
	stray    *session.Step
	group    *cgroup.Group

	// called says that a command has made a call since the last look, and wake ends a doze.
	called, dozing atomic.Bool
	wake           chan struct{}
	// pausedAt is when we last stopped the program, in nanoseconds.
	pausedAt atomic.Int64
	ending

	// looking guards the rest.
	looking sync.Mutex
	closed  bool
	clock   clock
	memory  memory
	tasks   tasks
	disk    disk
	cpu     cpu
}

// New returns nil if there is no limit.
func New(s *session.Session, g *gate.Gate, stateDir string, timeout time.Duration) *Watch {
	l := s.Settings.Limits
	if l == (policy.Limits{}) && timeout == 0 {
		return nil
	}
	w := &Watch{session: s, gate: g, stateDir: stateDir, wake: make(chan struct{}, 1)}
	w.outlets, w.doomed = map[*session.Step]io.Writer{}, map[*session.Step]bool{}
	w.clock = clock{Limits: l, timeout: timeout}
	w.memory.limit, w.tasks.limit, w.cpu.percent = l.MemoryMB.Of(machineMemoryMB)<<20, l.Processes.Of(machineTasks), int64(l.CPUPercent)
	w.disk.dir = s.Policy().Workspace
	if w.disk.dir == "" {
		w.disk.dir, _ = os.Getwd()
	}
	w.disk.floor = l.FreeDiskMB.Of(w.disk.sizeMB) << 20
	return w
}

// Shares reports whether it has a limit that a session's invocations share.
func (w *Watch) Shares() bool {
	return w != nil && (w.memory.limit > 0 || w.tasks.limit > 0 || w.cpu.percent > 0 || w.disk.floor > 0)
}

// Start comes before the program runs.
func (w *Watch) Start(program int) {
	if w == nil {
		return
	}
	s := w.session
	w.self, w.stray = running.Supervisor{PID: s.PID, Program: program}, s.Steps.Stray()
	if s.Agent != "" && s.Settings.Mode == policy.ModeDisabled && s.Settings.Limits != (policy.Limits{SessionTimeout: w.clock.SessionTimeout}) {
		w.warn("in mode disabled an agent cannot be told from its commands, so of resource_limits only session_timeout holds\nhint: use --mode audit")
		w.clock.CommandTimeout, w.clock.IdleTimeout = 0, 0
	}
	w.joinCgroup()
	w.clock.start(s.Dir)
	w.disk.free, _ = w.disk.measure()
	if s.Agent == "" {
		w.confine(program)
		w.remind(s.Steps.Own(), s.Stderr())
	}
	if b := w.clock.overdue(); b != nil && b.limit == "session_timeout" {
		// It is still held before its exec, and is to run nothing.
		w.endAll(*b)
		_ = unix.Kill(program, unix.SIGKILL)
	}
	go w.run()
}

func (w *Watch) joinCgroup() {
	l := cgroup.Limits{MemoryBytes: w.memory.limit, Tasks: w.tasks.limit, CPUPercent: w.cpu.percent}
	if l == (cgroup.Limits{}) {
		return
	}
	base, err := cgroup.Find()
	if err != nil {
		return
	}
	if w.group, err = base.Join(strings.Replace(w.session.Name(), ":", "-", 1), l); err != nil {
		w.warn("the supervisor watches the limits, since the cgroup cannot be used: " + err.Error())
		return
	}
	w.tasks.refused, w.memory.killed = w.group.Refused(), w.group.Killed()
	w.tasks.seen = w.tasks.refused
	_, files := w.group.Memory()
	w.allowFor(files)
}

// confine moves a command's first process to the cgroup. An agent stays outside, where it can always fork and allocate.
func (w *Watch) confine(pid int) {
	if w.group == nil {
		return
	}
	if err := w.group.Add(pid); err != nil && !errors.Is(err, unix.ESRCH) {
		w.warn("a command is only watched, and its share of the processor is not limited: " + err.Error())
	}
}

func (w *Watch) warn(text string) { w.gate.Warn(w.session.Stderr(), text) }

// Called notes a trapped call.
func (w *Watch) Called(who trap.Who) {
	if w == nil || who.Subject == policy.Agent {
		return
	}
	if step, ok := who.Step.(*session.Step); ok && w.clock.IdleTimeout > 0 && step.Standing().Working {
		w.clock.worked.Store(true)
	}
	w.rouse()
}

func (w *Watch) rouse() {
	if w.called.Store(true); w.dozing.Swap(false) {
		select {
		case w.wake <- struct{}{}:
		default:
		}
	}
}

func (w *Watch) run() {
	timer := time.NewTimer(0)
	for {
		select {
		case <-timer.C:
		case <-w.wake:
			time.Sleep(interval)
		}
		w.looking.Lock()
		if w.closed {
			w.looking.Unlock()
			return
		}
		timer.Reset(w.look())
		w.looking.Unlock()
	}
}

// look returns the time until the next.
func (w *Watch) look() time.Duration {
	if !w.Shares() && w.clock.CommandTimeout == 0 && w.clock.IdleTimeout == 0 {
		return w.checkTime(&census{})
	}
	began, called := time.Now(), w.called.Swap(false)
	refused := w.forkRefused()
	c := w.count()
	w.checkMemory(c)
	w.checkTasks(c, refused)
	w.checkDisk(c)
	w.checkCPU(c)
	next := w.checkTime(c)
	switch {
	case len(c.steps) == 0 && !called:
		// An agent or a shell is waiting, and can start nothing without a call.
		if w.dozing.Store(true); !w.called.Load() {
			return next
		}
	case !w.Shares():
		return min(next, slowest)
	}
	return min(next, max(interval, min(20*time.Since(began), slowest)))
}

// Close comes when all processes are gone.
func (w *Watch) Close() {
	if w == nil {
		return
	}
	w.looking.Lock()
	defer w.looking.Unlock()
	w.closed = true
	w.group.Leave()
}
