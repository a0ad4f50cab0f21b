package sandbox

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"runtime"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/notify"
	"agentsh/sandbox/spawn"
)

// abilities are the mechanisms that this machine was found to have.
type abilities struct {
	// perform is for files, and performSockets for sockets. Without them a call is judged and continued.
	perform, performSockets bool
	// killable says that a signal does not cancel a call that we have received (Linux 5.19).
	killable bool
	// seize says that an exec can be checked once it has happened.
	seize bool
}

func (s *supervisor) runUnfiltered() (err error) {
	if s.child, err = spawn.Start(s.Program, spawn.Confinement{Hold: true}); err != nil {
		return startError(err)
	}
	if _, _, err = s.child.Filtered(); err == nil {
		err = s.Observer.Starting(s.child.PID, "", nil)
	}
	if err != nil {
		return s.abandon(err)
	}
	s.child.Release()
	s.child.WaitGone()
	s.started()
	s.reap()
	return nil
}

func (s *supervisor) runFiltered() error {
	if s.settings.Engine == policy.EnginePtrace {
		return s.runTraced(nil)
	}
	err := s.runNotified()
	var noListener listenerError
	switch {
	case !errors.As(err, &noListener):
		return err
	// Before Linux 5.5 there is no choice to make.
	case s.settings.Engine == policy.EngineAuto && (s.settings.PtraceFallback || errors.Is(err, unix.EINVAL)):
		return s.runTraced(err)
	case errors.Is(err, unix.EBUSY):
		return fmt.Errorf("%w: another program's listener is in force here\nhint: set sandbox.ptrace.enabled: true for the ptrace engine; see agentsh detect", err)
	}
	return fmt.Errorf("%w\nhint: agentsh detect shows what this machine lacks; sandbox.ptrace.enabled: true allows the ptrace engine", err)
}

// listenerError says that user-notify is not to be had, and that the ptrace engine could be tried.
type listenerError struct{ error }

func (e listenerError) Error() string { return "seccomp user-notify: " + e.error.Error() }
func (e listenerError) Unwrap() error { return e.error }

// confine starts the child, and returns once it carries the filter.
func (s *supervisor) confine(engine policy.Engine) (listener int, program []byte, err error) {
	s.engine = engine
	ruleset := s.landlock()
	if ruleset > 0 {
		defer unix.Close(ruleset)
	}
	s.table = s.buildTable()
	if program, err = filter.Program(s.table.spec(engine)); err != nil {
		return 0, nil, err
	}
	traced := engine == policy.EnginePtrace
	s.child, err = spawn.Start(s.Program, spawn.Confinement{Filter: program, Listener: !traced, Hold: traced, Landlock: ruleset})
	if err != nil {
		return 0, nil, startError(err)
	}
	if listener, s.can.killable, err = s.child.Filtered(); err != nil {
		switch failed := (*spawn.Error)(nil); {
		case !errors.As(err, &failed):
		// A filter may refuse it, and domains nest only sixteen deep.
		case failed.Step == spawn.StepLandlock:
			s.noLandlock = s.abandon(failed.Errno)
			return s.confine(engine)
		case failed.Step == spawn.StepFilter && !traced:
			err = listenerError{err}
		}
		return 0, nil, s.abandon(err)
	}
	return listener, program, nil
}

func (s *supervisor) runNotified() error {
	fd, program, err := s.confine(policy.EngineSeccomp)
	if err != nil {
		return err
	}
	listener := notify.Listener(fd)
	_ = listener.WakeInPlace(true)
	// The child's exec is the first call. It shows what works here before anything has run.
	first := s.newWorker(listener)
	if err := first.receive(); err != nil {
		return s.abandon(listenerError{err})
	}
	if !s.can.killable && !listener.CanContinue() {
		unix.Close(fd)
		return s.abandon(listenerError{unix.EINVAL})
	}
	if err := s.probe(); err != nil {
		return s.abandon(err)
	}
	if err := s.announce(program, s.degraded(nil)); err != nil {
		return s.abandon(err)
	}
	s.workers.start(s, listener)
	first.answer()
	s.child.WaitGone()
	s.started()
	s.reap()
	return nil
}

func (s *supervisor) announce(program []byte, degraded []string) error {
	if err := s.Observer.Starting(s.child.PID, s.engine, degraded); err != nil {
		return err
	}
	if s.settings.Audit.InstallEvents {
		sum := sha256.Sum256(program)
		s.Observer.Record(&audit.Event{Type: audit.TypeFilterInstalled, Source: "seccomp", PID: s.child.PID, Fields: &audit.Fields{
			FilterSHA256: hex.EncodeToString(sum[:]), FilterLength: len(program) / 8, Arch: runtime.GOARCH, Engine: string(s.engine),
		}}, nil)
	}
	return nil
}

// started follows the child's first exec, or its death.
func (s *supervisor) started() {
	s.closeUp()
	if failed := (*spawn.Error)(nil); errors.As(s.child.Err(), &failed) && !s.images.refusedFirst.Load() {
		s.warn(s.Observer.Stderr(), "run "+s.Program.Path+": "+failed.Errno.Error())
	}
	s.Observer.Started()
}

// closeUp keeps the user's processes out of our memory. Until its exec the child shares the flag.
func (s *supervisor) closeUp() { _ = unix.Prctl(unix.PR_SET_DUMPABLE, 0, 0, 0, 0) }

// abandon ends a child that has not run anything.
func (s *supervisor) abandon(err error) error {
	_ = unix.Kill(s.child.PID, unix.SIGKILL)
	for {
		var status unix.WaitStatus
		if _, waitErr := unix.Wait4(s.child.PID, &status, unix.WALL, nil); !errors.Is(waitErr, unix.EINTR) && (waitErr != nil || !status.Stopped()) {
			return err
		}
	}
}

func startError(err error) error {
	return fmt.Errorf("start the shell: %w\nhint: check the limit on processes (ulimit -u)", err)
}
