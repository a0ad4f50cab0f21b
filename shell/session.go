package shell

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/internal/grants"
	"agentsh/internal/running"
	"agentsh/internal/undo/keep"
	"agentsh/policy"
	"agentsh/sandbox"
	"agentsh/sandbox/audit"
	"agentsh/shell/internal/front"
	"agentsh/shell/internal/relay"
)

// sessionID also reports whether the session is this invocation's alone.
func (v *invocation) sessionID(locked bool) (id string, alone bool, err error) {
	if id = os.Getenv("AGENTSH_SESSION"); id != "" && !locked {
		if err := audit.CheckSessionID(id); err != nil {
			return "", false, fmt.Errorf("AGENTSH_SESSION: %w", err)
		}
		return id, false, nil
	}
	if v.job.Kind != audit.KindLaunch && !relay.Present() {
		if _, started, err := sandbox.Identify(front.Caller()); err == nil {
			return audit.DeriveSessionID(fmt.Sprint(strings.TrimSpace(running.BootID()), front.Caller(), started)), false, nil
		}
	}
	return audit.NewSessionID(), true, nil
}

func (v *invocation) openSession() (err error) {
	if err := v.readCredentials(); err != nil {
		return err
	}
	settings := &v.policy.Settings.Audit
	options := audit.Options{StateDir: v.stateDir, SessionID: v.id, Syslog: settings.Syslog, Secrets: v.env.secrets, OnError: v.logError}
	options.MaxBytes, options.OnNotice = settings.LogBound(), v.logNotice
	if options.NoFile = v.Events == noEvents; !options.NoFile {
		options.File = v.Events
	} else if settings.Required && settings.Syslog == "" {
		return fmt.Errorf("the policy requires an event log\nhint: leave out --events %s", noEvents)
	}
	v.plain = v.Display(false, v.Inline == Verbose)
	v.own = v.plain
	v.log, err = audit.Open(options)
	switch {
	case settings.Required:
		v.log.Unbuffer()
		return err
	case err != nil:
		v.logError(err)
	}
	return nil
}

// takeGrants puts in force what the session was granted before this invocation. If that fails, its first call says so.
func (v *invocation) takeGrants(sessionDir string) {
	if file := grants.File(sessionDir); file != "" && exists(file) {
		if granted, err := v.policy.Reload(file); err == nil {
			granted.Warnings = v.policy.Warnings
			v.policy = granted.Policy
		}
	}
}

// begin writes session_start, and says what there is to say before the program runs.
func (v *invocation) begin(pid int, engine policy.Engine, degraded []string) error {
	p := v.policy
	start := &audit.Event{
		Type: audit.TypeSessionStart, PID: pid, Engine: string(engine), Argv: slices.Clone(v.program.Argv),
		Version: v.Version, HasSteps: true, Kind: v.job.Kind, Workspace: p.Workspace, Mode: string(p.Settings.Mode),
		PolicyName: p.Name, PolicyHash: p.Hash, PolicyFiles: p.Sources, Presets: p.Presets, Agent: v.Agent, RemovedEnv: v.env.removed, Degraded: degraded,
		RemoteAddress: v.remote.address, RemoteCommand: v.remote.command,
	}
	if v.write(start); v.logFailed.Load() {
		return fmt.Errorf("the event log cannot be written\nhint: make room for %s", v.log.Path())
	}
	if v.wantsBanner() {
		_, _ = v.stderr.Write([]byte(v.own.Banner(start) + "\n"))
		v.notes = append(v.notes, degraded...)
	}
	v.warnOfSettings()
	return nil
}

// prune applies retention beside the program.
func (v *invocation) prune() {
	if v.stateDir == "" || !audit.PruneDue(v.stateDir) {
		return
	}
	v.pruned = make(chan struct{})
	go func() {
		defer close(v.pruned)
		audit.Prune(v.stateDir, v.policy.Settings.Audit.RetentionDays, v.policy.Settings.Audit.MaxBytes)
		running.Sweep(v.stateDir)
		keep.Prune(v.stateDir, v.policy.Settings.Undo.MaxBytes)
	}()
}

func (v *invocation) end(status unix.WaitStatus, usage *audit.Usage) {
	code := status.ExitStatus()
	e := &audit.Event{Type: audit.TypeSessionEnd, ExitStatus: &code, SyslogLost: v.log.SyslogLost(), Usage: usage}
	if status.Signaled() {
		code, e.Signal = 128+int(status.Signal()), policy.SignalName(int(status.Signal()))
	}
	v.write(e)
	_ = v.log.Flush()
}
