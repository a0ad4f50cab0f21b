package sandbox

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/engine"
	"agentsh/sandbox/internal/notify"
	"agentsh/sandbox/spawn"
)

// The kernel gives orphans to a subreaper's first thread, so that one has to do the waiting.
func init() { runtime.LockOSThread() }

// Run runs the program, and returns when it and all that it started are gone. It must be called
// from the main goroutine. After an error nothing has run.
func Run(c Config) (err error) {
	// What a source's command leaves running must not become ours.
	if c.Credentials.vault == nil {
		if c.Credentials, err = ReadCredentials(c.Policy, c.SessionID); err != nil {
			return err
		}
	}
	c.Secrets = c.Secrets || len(c.Credentials.vault.Secrets) > 0
	s := newSupervisor(c)
	if err := unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0); err != nil {
		return fmt.Errorf("become a subreaper: %w", err)
	}
	defer s.finish()
	name := append([]byte(s.session.Name()), 0)
	_, _, _ = unix.Syscall(unix.SYS_PRCTL, unix.PR_SET_NAME, uintptr(unsafe.Pointer(&name[0])), 0)
	if c.Policy.Settings.Mode == policy.ModeDisabled {
		return s.runUnfiltered()
	}
	if c.Policy.NeedsProxy() {
		remove, err := s.startProxy()
		defer remove()
		if err != nil {
			return err
		}
	}
	return s.chooseEngine()
}

func (s *supervisor) runUnfiltered() (err error) {
	if s.child, err = spawn.Start(s.config.Program, spawn.Confinement{Hold: true}); err != nil {
		return startError(err)
	}
	if _, _, err = s.child.Filtered(); err == nil {
		err = s.starting("", nil)
	}
	if err != nil {
		return engine.Abandon(s.child, err)
	}
	s.session.Unwatched()
	engine.Unfiltered(s, s.child).Run()
	return nil
}

func (s *supervisor) chooseEngine() error {
	settings := s.session.Settings
	if settings.Engine == policy.EnginePtrace {
		return s.run(attempt{engine: policy.EnginePtrace})
	}
	switch err := s.run(attempt{engine: policy.EngineSeccomp}); {
	case !errors.As(err, new(engine.NoListener)):
		return err
	// Before Linux 5.5 there is no choice to make.
	case settings.Engine == policy.EngineAuto && (settings.PtraceFallback || errors.Is(err, unix.EINVAL)):
		return s.run(attempt{engine: policy.EnginePtrace, noListener: err})
	case errors.Is(err, unix.EBUSY):
		return fmt.Errorf("%w: another program's listener is in force here\nhint: set sandbox.ptrace.enabled: true for the ptrace engine; see agentsh detect", err)
	default:
		return fmt.Errorf("%w\nhint: agentsh detect shows what this machine lacks; sandbox.ptrace.enabled: true allows the ptrace engine", err)
	}
}

var errUntraced = errors.New("agentsh may not both trace programs and act for them")

// attempt is one try at starting the program, with what earlier ones found missing.
type attempt struct {
	engine                           policy.Engine
	noListener, noLandlock, untraced error
}

func (s *supervisor) run(a attempt) error {
	if a.engine == policy.EnginePtrace {
		a.untraced = errUntraced
	}
	plan, err := s.plan(a)
	if err != nil {
		return err
	}
	confinement := plan.Confinement(a.engine)
	if s.child, err = spawn.Start(s.config.Program, confinement); err != nil {
		plan.Close()
		return startError(err)
	}
	// We would only wait while the kernel compiles the child's filter.
	audit.Prepare()
	listener, killable, err := s.child.Filtered()
	plan.Close()
	var e *engine.Engine
	switch failed := (*spawn.Error)(nil); {
	// A filter may refuse it, and domains nest only sixteen deep.
	case errors.As(err, &failed) && failed.Step == spawn.StepLandlock:
		a.noLandlock = engine.Abandon(s.child, failed.Errno)
		plan.Domains().Close()
		return s.run(a)
	case a.engine == policy.EnginePtrace && err != nil:
		err = fmt.Errorf("%w\nhint: agentsh detect shows what this machine lacks", err)
	case a.engine == policy.EnginePtrace:
		e, err = engine.Ptrace(s, s.child, &s.host, a.noListener)
	case err == nil:
		e, err = engine.Notify(s, s.child, &s.host, notify.Listener(listener), killable)
	case failed.Step == spawn.StepFilter:
		err = engine.NoListener{Cause: err}
	}
	if d := plan.Domains(); err == nil && d != nil && (!e.Traceable() || !s.host.Acts) {
		if s.execs.Domains = nil; d.Required {
			a.untraced = engine.Abandon(s.child, errUntraced)
			d.Close()
			return s.run(a)
		}
	}
	if err == nil {
		err = s.starting(a.engine, slices.Concat(e.Degraded, s.degraded(e), plan.Degraded()))
	}
	if err != nil {
		return engine.Abandon(s.child, err)
	}
	if text := plan.Warning(); text != "" {
		s.Warn(text)
	}
	s.gate.Installed(s.child.PID, confinement.Filter)
	e.Run()
	return nil
}

// degraded names what the families lose with this engine.
func (s *supervisor) degraded(e *engine.Engine) (gone []string) {
	if !e.Traceable() && len(s.config.AgentEnv) > 0 {
		gone = append(gone, "the agent's key stays in its commands' environment: ptrace is refused")
	}
	if (!s.host.Acts || s.host.NoGetFD) && s.config.Policy.JudgesNames() {
		gone = append(gone, "rules on domains see a name only from the proxy or /etc/hosts: connections are not performed")
	}
	if !s.host.Acts {
		gone = append(gone, "the user's other terminals can be opened: opens are not performed")
	}
	return append(gone, s.exposedSecrets()...)
}

func startError(err error) error {
	return fmt.Errorf("start the shell: %w\nhint: check the limit on processes (ulimit -u)", err)
}
