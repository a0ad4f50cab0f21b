package harness

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"sync"
	"syscall"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
)

// A Terminal is a program on a pty of its own, as a terminal emulator would start it.
type Terminal struct {
	cmd     *exec.Cmd
	master  *os.File
	initial unix.Termios
	drained chan struct{}

	mu     sync.Mutex
	output []byte
	passed int
}

// StartTerminal starts cmd as a session leader on a pty of 24 by 80. Descriptors that cmd has set are kept.
func StartTerminal(cmd *exec.Cmd) (*Terminal, error) {
	master, slave, err := pty.Open()
	if err != nil {
		return nil, err
	}
	defer master.Close()
	defer slave.Close()
	// Only a descriptor in Go's poller can be closed under a waiting Read, which Hangup needs.
	fd, err := unix.FcntlInt(master.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	if err := unix.SetNonblock(fd, true); err != nil {
		return nil, err
	}
	t := &Terminal{cmd: cmd, master: os.NewFile(uintptr(fd), "pty"), drained: make(chan struct{})}
	if t.initial, err = t.modes(); err != nil {
		return nil, err
	}
	if err := t.Resize(24, 80); err != nil {
		return nil, err
	}
	controlling := 0
	if cmd.Stderr == nil {
		cmd.Stderr, controlling = slave, 2
	}
	if cmd.Stdout == nil {
		cmd.Stdout, controlling = slave, 1
	}
	if cmd.Stdin == nil {
		cmd.Stdin, controlling = slave, 0
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true, Ctty: controlling}
	go t.read()
	return t, cmd.Start()
}

func (t *Terminal) read() {
	defer close(t.drained)
	buffer := make([]byte, 1<<16)
	for {
		n, err := t.master.Read(buffer)
		t.mu.Lock()
		t.output = append(t.output, buffer[:n]...)
		t.mu.Unlock()
		if err != nil {
			return
		}
	}
}

// Send types text.
func (t *Terminal) Send(text string) error {
	_, err := t.master.WriteString(text)
	return err
}

// Expect waits for pattern after the previous match, and returns the text up to this match's end.
func (t *Terminal) Expect(pattern string) (passed string, err error) {
	re, err := regexp.Compile("(?m)" + pattern)
	if err != nil {
		return "", err
	}
	if !Eventually(func() bool {
		t.mu.Lock()
		defer t.mu.Unlock()
		at := re.FindIndex(t.output[t.passed:])
		if at != nil {
			passed = string(t.output[t.passed:][:at[1]])
			t.passed += at[1]
		}
		return at != nil
	}) {
		return "", fmt.Errorf("no match for %#q on the terminal, after byte %d of %q", pattern, t.passed, t.Output())
	}
	return passed, nil
}

// Output is everything that the terminal has shown.
func (t *Terminal) Output() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return string(t.output)
}

// Wait returns the program's Status.
func (t *Terminal) Wait() string {
	timer := time.AfterFunc(slowed(time.Minute), func() { _ = t.cmd.Process.Kill() })
	status := Status(t.cmd.Wait())
	if !timer.Stop() {
		return "still running"
	}
	select {
	case <-t.drained:
	case <-time.After(slowed(time.Second)): // a background job holds the terminal
	}
	return status
}

// Hangup closes the terminal, as closing its window does.
func (t *Terminal) Hangup() error { return t.master.Close() }

// Resize sets the window's size.
func (t *Terminal) Resize(rows, columns int) error {
	return t.control(func(fd int) error {
		return unix.IoctlSetWinsize(fd, unix.TIOCSWINSZ, &unix.Winsize{Row: uint16(rows), Col: uint16(columns)})
	})
}

// Restored reports whether the terminal's modes are as they were at the start.
func (t *Terminal) Restored() (bool, error) {
	now, err := t.modes()
	return now == t.initial, err
}

func (t *Terminal) modes() (modes unix.Termios, err error) {
	err = t.control(func(fd int) error {
		got, err := unix.IoctlGetTermios(fd, unix.TCGETS)
		modes = *got
		return err
	})
	return modes, err
}

func (t *Terminal) control(use func(fd int) error) (err error) {
	conn, err := t.master.SyscallConn()
	if err != nil {
		return err
	}
	if closed := conn.Control(func(fd uintptr) { err = use(int(fd)) }); closed != nil {
		return closed
	}
	return err
}
