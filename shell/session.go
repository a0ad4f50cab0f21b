package shell

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox"
	"agentsh/sandbox/audit"
	"agentsh/shell/internal/front"
	"agentsh/shell/internal/relay"
)

// sessionID also reports whether the session is this invocation's alone.
func (v *invocation) sessionID() (id string, alone bool, err error) {
	if id = os.Getenv("AGENTSH_SESSION"); id != "" && !v.policy.Locked {
		if err := audit.CheckSessionID(id); err != nil {
			return "", false, fmt.Errorf("AGENTSH_SESSION: %w", err)
		}
		return id, false, nil
	}
	if v.job.Kind != audit.KindLaunch && !relay.Present() {
		if _, started, err := sandbox.Identify(front.Caller()); err == nil {
			return audit.DeriveSessionID(fmt.Sprint(bootID(), front.Caller(), started)), false, nil
		}
	}
	return audit.NewSessionID(), true, nil
}

func bootID() string {
	fd, err := unix.Open("/proc/sys/kernel/random/boot_id", unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return ""
	}
	defer unix.Close(fd)
	var id [36]byte
	_, _ = unix.Read(fd, id[:])
	return string(id[:])
}

func (v *invocation) openSession() (alone bool, err error) {
	if v.id, alone, err = v.sessionID(); err != nil {
		return false, err
	}
	settings := &v.policy.Settings.Audit
	options := audit.Options{StateDir: v.stateDir, SessionID: v.id, Syslog: settings.Syslog, Secrets: v.env.secrets, OnError: v.logError}
	if options.NoFile = v.Events == noEvents; !options.NoFile {
		options.File = v.Events
	} else if settings.Required && settings.Syslog == "" {
		return false, fmt.Errorf("the policy requires an event log\nhint: leave out --events %s", noEvents)
	}
	v.plain = v.Display(false, v.Inline == Verbose)
	v.own = v.plain
	v.log, err = audit.Open(options)
	switch {
	case settings.Required:
		v.log.Unbuffer()
		return alone, err
	case err != nil:
		v.logError(err)
	}
	return alone, nil
}

// logError is called once. It bypasses --quiet, since there is no event to tell of it.
func (v *invocation) logError(err error) {
	if !v.policy.Settings.Audit.Required {
		v.own.Show(v.stderr, &audit.Event{Type: audit.TypeWarning, Message: "the policy is still enforced, but events are being lost: " + err.Error()})
		return
	}
	v.logFailed.Store(true)
	v.own.Show(v.stderr, &audit.Event{Type: audit.TypeWarning, Message: "the session ends, since audit.required is set: " + err.Error()})
	go sandbox.EndAll()
}

// begin writes session_start, and says what there is to say before the program runs.
func (v *invocation) begin(pid int, engine policy.Engine, degraded []string) error {
	p := v.policy
	start := &audit.Event{
		Type: audit.TypeSessionStart, PID: pid, Engine: string(engine), Argv: slices.Clone(v.program.Argv),
		Version: v.Version, Kind: v.job.Kind, Workspace: p.Workspace, Mode: string(p.Settings.Mode),
		PolicyName: p.Name, PolicyHash: p.Hash, Agent: v.Agent, RemovedEnv: v.env.removed, Degraded: degraded,
		RemoteAddress: v.remote.address, RemoteCommand: v.remote.command,
	}
	if v.log.Write(start); v.logFailed.Load() {
		return fmt.Errorf("the event log cannot be written\nhint: make room for %s", v.log.Path())
	}
	if v.wantsBanner() {
		_, _ = v.stderr.Write([]byte(v.own.Banner(start) + "\n"))
		v.notes = append(v.notes, degraded...)
	}
	v.warnOfSettings()
	return nil
}

func (v *invocation) wantsBanner() bool {
	if v.terminal == nil || !v.terminal.Replaces(2) || v.Inline == Quiet {
		return false
	}
	return v.job.Kind == audit.KindLaunch || len(v.env.removed) > 0 && v.log.First() ||
		!v.job.isProgram() && v.terminal.Replaces(0) && prompts(v.program.Argv[1:])
}

func (v *invocation) warnOfSettings() {
	for _, w := range v.policy.Warnings {
		v.notes = append(v.notes, w.String())
	}
	if s := &v.policy.Settings; v.Events == noEvents && s.Audit.Syslog == "" && logsBlocks(s) {
		v.notes = append(v.notes, "on_block or an action asks for a log, but with --events none the events go nowhere; calls are blocked all the same")
	}
	for _, note := range v.notes {
		if v.isNews(note) {
			v.warn(note)
		}
	}
	if text := "would remove " + strings.Join(v.env.wouldRemove, ", "); len(v.env.wouldRemove) > 0 && v.isNews(text) {
		v.Record(&audit.Event{Type: audit.TypeWarning, Message: text}, nil)
	}
}

// isNews reports whether the session has yet to be told something, and notes that it has been.
func (v *invocation) isNews(text string) bool {
	if v.stateDir == "" {
		return true
	}
	sum := sha256.Sum256([]byte(text))
	mark := fmt.Sprintf("%s/warned-%x", audit.SessionDir(v.stateDir, v.id), sum[:8])
	return !errors.Is(unix.Mknod(mark, unix.S_IFREG|0o600, 0), unix.EEXIST)
}

func logsBlocks(s *policy.Settings) bool {
	logs := func(a policy.BlockAction) bool { return a == policy.BlockLog || a == policy.BlockLogAndKill }
	return logs(s.Syscalls.OnBlock) ||
		slices.ContainsFunc(s.Families, func(r policy.FamilyRule) bool { return logs(r.Action) }) ||
		slices.ContainsFunc(s.SocketRules, func(r policy.SocketRule) bool { return logs(r.Action) })
}

func (v *invocation) warn(text string) {
	v.Record(&audit.Event{Type: audit.TypeWarning, Message: text}, v.stderr)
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
	}()
}

func (v *invocation) end(status unix.WaitStatus) {
	code := status.ExitStatus()
	e := &audit.Event{Type: audit.TypeSessionEnd, ExitStatus: &code, SyslogLost: v.log.SyslogLost()}
	if status.Signaled() {
		code, e.Signal = 128+int(status.Signal()), policy.SignalName(int(status.Signal()))
	}
	v.log.Write(e)
	_ = v.log.Flush()
}
