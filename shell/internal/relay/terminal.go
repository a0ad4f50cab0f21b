package relay

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// Terminal is a pty that stands in for the caller's terminal.
type Terminal struct {
	// Outer is the caller's terminal, and Slave the program's.
	Outer, Slave int
	master       int
	// replaced are the descriptors that were the caller's terminal.
	replaced []int
	// background reports whether the caller's job is in the background of a terminal device.
	background func(device uint64) bool
	device     uint64

	sink   Sink
	output pump
	// cooked says that the outer terminal turns \n into \r\n, which the inner one has done already.
	cooked atomic.Bool

	mu sync.Mutex
	keyboard
}

// Present reports whether a standard descriptor is a terminal.
func Present() bool { return slices.ContainsFunc([]int{0, 1, 2}, term.IsTerminal) }

// OpenTerminal makes a pty like the caller's terminal. Nothing changes until Start.
func OpenTerminal(background func(device uint64) bool) (*Terminal, error) {
	first := slices.IndexFunc([]int{0, 1, 2}, term.IsTerminal)
	t := &Terminal{background: background}
	var st unix.Stat_t
	_ = unix.Fstat(first, &st)
	t.device = st.Rdev
	for _, fd := range Inherited() {
		if sameTerminal(fd, first) {
			t.replaced = append(t.replaced, fd)
		}
	}
	master, slave, err := pty.Open()
	if err != nil {
		return nil, fmt.Errorf("open a pty: %w", err)
	}
	var errs [5]error
	t.master, errs[0] = own(master, true)
	t.Slave, errs[1] = own(slave, false)
	t.Outer, errs[2] = bothWays(first)
	t.output.stop, errs[3] = unix.Eventfd(0, unix.EFD_CLOEXEC)
	t.wake, errs[4] = unix.Eventfd(0, unix.EFD_CLOEXEC|unix.EFD_NONBLOCK)
	if err := errors.Join(errs[:]...); err != nil {
		return nil, fmt.Errorf("open a pty: %w", err)
	}
	return t, nil
}

// sameTerminal sees through /dev/tty.
func sameTerminal(a, b int) bool {
	first, errA := unix.IoctlGetUint32(a, unix.TIOCGDEV)
	second, errB := unix.IoctlGetUint32(b, unix.TIOCGDEV)
	_, notMaster := unix.IoctlGetUint32(a, unix.TIOCGPTN)
	return a == b || errA == nil && errB == nil && first == second && notMaster != nil
}

// own takes a descriptor away from Go's poller.
func own(f *os.File, nonblocking bool) (int, error) {
	defer f.Close()
	fd, err := duplicate(int(f.Fd()))
	if err == nil {
		err = unix.SetNonblock(fd, nonblocking)
	}
	return fd, err
}

func bothWays(fd int) (int, error) {
	if flags, _ := unix.FcntlInt(uintptr(fd), unix.F_GETFL, 0); flags&unix.O_ACCMODE != unix.O_RDWR {
		if both, err := unix.Open("/proc/self/fd/"+strconv.Itoa(fd), unix.O_RDWR|unix.O_NOCTTY|unix.O_CLOEXEC, 0); err == nil {
			return both, nil
		}
	}
	return duplicate(fd)
}

// Replaces reports whether the descriptor was the caller's terminal.
func (t *Terminal) Replaces(fd int) bool { return slices.Contains(t.replaced, fd) }

// Start makes the pty our controlling terminal, in a new session, and begins to relay.
// It reports whether the program is to start in the foreground.
func (t *Terminal) Start(sink Sink) (foreground bool, err error) {
	if _, err = unix.Setsid(); err == nil {
		err = unix.IoctlSetInt(t.Slave, unix.TIOCSCTTY, 0)
	}
	if err != nil {
		return false, fmt.Errorf("take the pty: %w", err)
	}
	t.sink, t.output.from, t.output.deliver = sink, t.master, t.show
	t.copyModes()
	t.size, _ = unix.IoctlGetWinsize(t.Outer, unix.TIOCGWINSZ)
	if t.size != nil {
		_ = unix.IoctlSetWinsize(t.master, unix.TIOCSWINSZ, t.size)
	}
	for _, fd := range t.replaced {
		_ = unix.Dup3(t.Slave, fd, 0)
	}
	// In a pipeline the keyboard may be a pager's. We then leave it until the program asks.
	t.wanted = t.Replaces(0) && t.Replaces(1)
	foreground = t.Resume()
	go func() {
		t.output.run()
		Void(t.master)
	}()
	go t.listen()
	return foreground, nil
}

// Size returns the window's size.
func (t *Terminal) Size() (cols, rows int) {
	cols, rows, _ = term.GetSize(t.Outer)
	return cols, rows
}

func (t *Terminal) show(p []byte) bool {
	t.sink.Output(1, p)
	if t.cooked.Load() {
		p = bytes.ReplaceAll(p, []byte("\r\n"), []byte("\n"))
	}
	_ = Write(t.Outer, p)
	return true
}

// Print writes lines among the program's output, also while that is in raw mode.
func (t *Terminal) Print(p []byte) error {
	if modes, err := unix.IoctlGetTermios(t.Slave, unix.TCGETS); err == nil && !addsReturn(modes) {
		p = bytes.ReplaceAll(p, []byte("\n"), []byte("\r\n"))
	}
	return Write(t.Slave, p)
}

func addsReturn(modes *unix.Termios) bool {
	return modes.Oflag&unix.OPOST != 0 && modes.Oflag&unix.ONLCR != 0
}

// Close shows the last output, and gives the caller's terminal back as it was.
// What background jobs write from then on is dropped.
func (t *Terminal) Close() {
	t.mu.Lock()
	t.closed = true
	t.mu.Unlock()
	t.output.mu.Lock()
	defer t.output.mu.Unlock()
	t.output.copy()
	t.output.deliver = func([]byte) bool { return true }
	t.mu.Lock()
	defer t.mu.Unlock()
	t.release()
	Void(t.Outer)
}
