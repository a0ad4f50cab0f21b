package shell

import (
	"cmp"
	"errors"
	"os"
	"runtime/debug"

	"golang.org/x/sys/unix"

	"agentsh/sandbox"
	"agentsh/sandbox/audit"
	"agentsh/shell/cast"
	"agentsh/shell/internal/front"
	"agentsh/shell/internal/relay"
)

// connect puts a pty and the recording between the program and the caller's descriptors.
// restore gives us our standard error back, for a program that could not be started.
func (v *invocation) connect(sessionDir string) (restore func(), err error) {
	if relay.Present() {
		v.terminal, err = relay.OpenTerminal(func(device uint64) bool { return sandbox.InBackground(front.PID(), device) })
		if err != nil {
			v.warn("the terminal is not recorded, and nothing can be asked on it: " + err.Error())
		}
	}
	tapped := v.Recording == On || v.Recording == "" && v.terminal == nil && (v.job.Kind == audit.KindSSH || v.job.Kind == audit.KindLaunch)
	tapped = tapped && !v.remote.binary
	if v.terminal == nil && !tapped {
		return func() {}, nil
	}
	restore = v.keepStderr()
	var sink relay.Sink = unrecorded{}
	if v.Recording != Off && !v.remote.binary {
		if err := v.record(sessionDir); err == nil {
			sink = v.recorder
		} else if tapped = false; v.policy.Settings.Audit.Required {
			return restore, err
		} else {
			v.warn("the session is not recorded: " + err.Error())
		}
	}
	if tapped {
		if err := v.pipes.Tap(sink); err != nil {
			return restore, err
		}
	}
	if v.terminal == nil {
		return restore, nil
	}
	foreground, err := v.terminal.Start(sink)
	if err != nil {
		v.terminal = nil
		return restore, err
	}
	if v.program.OwnGroup = true; foreground {
		v.program.Foreground = v.terminal.Slave
	}
	if v.terminal.Replaces(2) {
		v.stderr, v.own = screen{v.terminal}, v.Display(true, v.Inline == Verbose)
	}
	return restore, nil
}

// keepStderr holds on to the caller's standard error until disconnect, since a crash would not get through the relay.
func (v *invocation) keepStderr() (restore func()) {
	_ = debug.SetCrashOutput(os.Stderr, debug.CrashOptions{})
	kept, err := unix.FcntlInt(2, unix.F_DUPFD_CLOEXEC, 3)
	if err != nil {
		return func() {}
	}
	v.keptStderr = kept
	return func() { _ = unix.Dup3(kept, 2, 0) }
}

func (v *invocation) record(dir string) (err error) {
	if dir == "" {
		return errors.New("there is no state directory\nhint: set HOME or AGENTSH_STATE_DIR")
	}
	var cols, rows int
	if v.terminal != nil {
		cols, rows = v.terminal.Size()
	}
	if v.recorder, err = cast.Create(dir, cmp.Or(cols, 80), cmp.Or(rows, 24), os.Getenv("TERM"), v.policy.Settings.Audit.MaxRecordingBytes); err != nil {
		v.recorder = nil
		return err
	}
	if v.terminal == nil {
		v.recorder.Piped()
	}
	v.recorder.OnLimit(func() {
		// This runs in the relay, which our own line has to pass.
		go v.warn("the recording has reached audit.max_recording_bytes and ends here; the session goes on")
	})
	return nil
}

// disconnect shows the last output, restores the terminal and finishes the recording.
func (v *invocation) disconnect() {
	v.pipes.Drain()
	if v.terminal != nil {
		v.terminal.Close()
	}
	v.disconnected.Store(true)
	if v.recorder == nil {
		return
	}
	e, err := v.recorder.Close()
	v.write(&e)
	if err != nil {
		v.Record(&audit.Event{Type: audit.TypeWarning, Message: "the recording is incomplete: " + err.Error()}, descriptor(cmp.Or(v.keptStderr, 2)))
	}
}

// reportLostOutput says what the program would have said of a write that failed, had it not gone
// into our pipe, and turns a success, or the broken pipe that we caused, into a failure.
func (v *invocation) reportLostOutput(status unix.WaitStatus) unix.WaitStatus {
	err := v.pipes.Lost()
	if err == nil {
		return status
	}
	// This is an error, so --quiet does not hide it.
	_, _ = descriptor(cmp.Or(v.keptStderr, 2)).Write([]byte("agentsh: " + err.Error() + "\n"))
	v.Record(&audit.Event{Type: audit.TypeWarning, Message: err.Error()}, nil)
	if status == 0 || status.Signal() == unix.SIGPIPE || status.ExitStatus() == 128+int(unix.SIGPIPE) {
		return 1 << 8
	}
	return status
}

// letGo releases the caller's standard error, for a supervisor that stays behind.
func (v *invocation) letGo() {
	relay.Void(2)
	if v.keptStderr != 0 {
		_ = debug.SetCrashOutput(nil, debug.CrashOptions{})
		relay.Void(v.keptStderr)
	}
}

// screen is standard error on the pty.
type screen struct{ *relay.Terminal }

func (s screen) Write(p []byte) (int, error) { return len(p), s.Print(p) }

type unrecorded struct{}

func (unrecorded) Output(int, []byte) {}
func (unrecorded) Resize(int, int)    {}
