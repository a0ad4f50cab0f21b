package session

import (
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"agentsh/internal/steps"
	"agentsh/sandbox/internal/withheld"
)

// editsPause is how long an agent's edits count as running after the last of them, and so cannot be undone.
const editsPause = 2 * time.Second

// Step is one step of this supervisor's. Nothing of it is stored until it is shown.
type Step struct {
	of     *Steps
	number atomic.Int64
	// internal marks what an agent runs for itself, and changes counts those in the workspace.
	internal bool
	changes  atomic.Int64
	// Clues tell, if it fails, whether that may be for want of a secret.
	Clues withheld.Clues

	mu     sync.Mutex
	start  steps.Start
	stored *steps.Active
	// ended is when its command did, and finished says that its last process is gone too.
	ended    time.Time
	status   int
	finished bool
	// pause runs out when the agent's edits have stopped, and edited is the time of the last.
	pause  *time.Timer
	edited time.Time
}

// Number is 0 while the step is hidden.
func (s *Step) Number() int { return int(s.number.Load()) }

// Show gives the step a number, unless it has one.
func (s *Step) Show() (int, error) {
	n, err := s.show()
	if err != nil {
		s.of.failed(err)
	}
	return n, err
}

func (s *Step) show() (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.start.Kind == steps.Edits {
		s.goOn()
	}
	if n := s.Number(); n > 0 {
		return n, nil
	}
	w, err := s.of.writer()
	if err != nil {
		return 0, err
	}
	if s.stored == nil {
		s.start.Command = s.of.Printable(s.start.Command)
		s.stored, err = w.Begin(s.start)
		s.store()
	}
	n, errShow := s.stored.Show()
	if errShow != nil {
		return 0, errShow
	}
	s.number.Store(int64(n))
	if s.start.Kind == steps.Invocation && s.of.Numbered != nil {
		s.of.Numbered(n)
	}
	return n, err
}

// goOn notes one more of the agent's edits. They begin with the first, however long the model thought before it.
func (s *Step) goOn() {
	if s.edited = time.Now(); s.stored == nil {
		s.start.Time = s.edited
	} else if s.finished {
		s.stored.Resume()
	}
	if s.ended, s.finished = (time.Time{}), false; s.pause == nil {
		s.pause = time.AfterFunc(editsPause, s.close)
	} else {
		s.pause.Reset(editsPause)
	}
}

// Changed shows the step if path is part of the work.
func (s *Step) Changed(path string) {
	if strings.HasPrefix(path, s.of.workspace) {
		s.changes.Add(1)
	}
	if s.Number() > 0 && s.start.Kind != steps.Edits {
		return
	}
	if rest, ok := strings.CutPrefix(path, s.of.workspace+"/"); ok && s.of.workspace != "" && !strings.HasPrefix(rest, ".git/") {
		_, _ = s.Show()
	}
}

// setCommand replaces what the step is called.
func (s *Step) setCommand(command string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.start.Command = command; s.stored != nil {
		_ = s.stored.SetCommand(s.of.Printable(command))
	}
}

func (s *Step) isCalled(command string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.start.Command == command
}

// end records that the command is over. A negative status stands for none.
func (s *Step) end(status int) {
	now := time.Now()
	s.explain(status)
	s.of.session.Keeper.Seal(s)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ended.IsZero() {
		if s.ended, s.status = now, status; s.start.Kind == steps.Edits {
			s.ended = s.edited
		}
		s.store()
	}
}

// explain has a failure looked into.
func (s *Step) explain(status int) {
	s.mu.Lock()
	command, first := s.start.Command, s.ended.IsZero()
	s.mu.Unlock()
	if signalled := status > 128 && status <= 128+64; first && status > 0 && !signalled && s.of.Failed != nil {
		s.of.Failed(s, command)
	}
}

// finish records that the last process is gone.
func (s *Step) finish() {
	s.of.session.Keeper.Finish(s)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.finished = true; s.stored != nil {
		s.stored.Finish()
	}
}

func (s *Step) close() {
	s.end(noStatus)
	s.finish()
}

// store catches up with what happened to a step while it was hidden.
func (s *Step) store() {
	if s.stored != nil && !s.ended.IsZero() {
		_ = s.stored.EndAt(s.status, s.ended)
	}
	if s.stored != nil && s.finished {
		s.stored.Finish()
	}
}
