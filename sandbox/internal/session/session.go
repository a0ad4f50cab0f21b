// Package session knows who belongs to the session, on which side and in which step, what its invocations have to
// remember together, and the policy in force. It imports policy, steps, trap and the leaves.
package session

import (
	"hash/fnv"
	"io"
	"os"
	"strconv"
	"sync/atomic"
	"time"

	"agentsh/internal/undo/keep"
	"agentsh/policy"
	"agentsh/sandbox/internal/ledger"
	"agentsh/sandbox/internal/task"
	"agentsh/sandbox/internal/trap"
)

// Options describe one invocation of a session.
type Options struct {
	// Dir holds what the invocations share. It may be empty.
	ID, Dir string
	// Agent names the profile of a launched agent.
	Agent string
	// Stderr returns agentsh's own standard error.
	Stderr func() io.Writer
	// Begun reports whether the program's exec is over.
	Begun func() bool
}

// Session is one supervisor's view of its session.
type Session struct {
	Options
	// Settings hold for the whole invocation, since the kernel's part is built from them.
	Settings *policy.Settings
	Ledger   *ledger.Ledger
	Images   Images
	Steps    Steps
	Keeper   *keep.Keeper
	// PID is the supervisor's.
	PID int

	policy    atomic.Pointer[policy.Policy]
	reloading reloading
	// hides counts the programs that have asked not to be dumped.
	hides atomic.Uint64
}

// New returns the view, and touches no file yet.
func New(p *policy.Policy, o Options) *Session {
	s := &Session{Options: o, Settings: &p.Settings, Ledger: ledger.New(o.Dir), PID: os.Getpid()}
	s.policy.Store(p)
	s.reloading.began = time.Now()
	s.Steps.init(s)
	s.initKeeper()
	return s
}

// Policy returns the rules in force.
func (s *Session) Policy() *policy.Policy { return s.policy.Load() }

// Name is the command name of each of the session's supervisors. Every process of the session has one as an ancestor.
func (s *Session) Name() string {
	h := fnv.New64a()
	h.Write([]byte(s.Dir + s.ID))
	return ("agentsh:" + strconv.FormatUint(h.Sum64(), 36) + "0000000")[:15]
}

// Identify says who a task is.
func (s *Session) Identify(t *task.Task, caller trap.Caller) trap.Who {
	who := trap.Who{PID: t.PID(), Subject: policy.Commands, Step: s.Steps.own.Load(), Outlet: s.Stderr(), Caller: caller}
	if s.Agent == "" && !s.Steps.prompts || !s.Begun() {
		return who
	}
	image := s.Images.Of(t)
	step := s.Steps.Of(who.PID, image)
	if who.Step = step; s.Agent != "" {
		who.Subject, who.Outlet = image.Subject, image.Outlet
	}
	return who
}
