package relay

import (
	"time"

	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// keyboard is the state of a Terminal's input. While we do not have the caller's keyboard, the
// program is in the pty's background, so that the kernel stops it when it wants to read.
type keyboard struct {
	// wanted says that we take the keyboard whenever the caller's job is in the foreground.
	wanted, closed bool
	// saved are the modes to restore and raw those that we set. Both are nil while we do not have it.
	saved, raw *unix.Termios
	// copied are the modes that the pty was given.
	copied unix.Termios
	size   *unix.Winsize
	// group gets the pty's foreground when we take the keyboard.
	group int
	// wake is an eventfd that makes listen look at this state again.
	wake int

	lastKey time.Time
	// typed is the last signal that a key stood for.
	typed unix.Signal
	// answers takes the keys while a question is shown.
	answers chan []byte
}

func (t *Terminal) copyModes() {
	if modes, err := unix.IoctlGetTermios(t.Outer, unix.TCGETS); err == nil {
		_ = unix.IoctlSetTermios(t.master, unix.TCSETS, modes)
		t.cooked.Store(addsReturn(modes))
	}
	if modes, err := unix.IoctlGetTermios(t.master, unix.TCGETS); err == nil {
		t.copied = *modes
	}
}

// Started names the program's process group.
func (t *Terminal) Started(group int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.group = group
}

// Take takes the keyboard for good, unless the caller's job is in the background.
func (t *Terminal) Take() bool {
	t.mu.Lock()
	t.wanted = true
	t.mu.Unlock()
	return t.Resume()
}

// Resume takes the keyboard if it is wanted and ours to take, and reports whether we have it.
func (t *Terminal) Resume() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.resize()
	if !t.wanted || !t.grab() {
		return false
	}
	if now, _ := unix.IoctlGetInt(t.Slave, unix.TIOCGPGRP); t.group != 0 && now == unix.Getpgrp() {
		_ = unix.IoctlSetPointerInt(t.Slave, unix.TIOCSPGRP, t.group)
	}
	return true
}

func (t *Terminal) grab() bool {
	if t.closed || t.background(t.device) {
		t.release()
		return false
	}
	now, err := unix.IoctlGetTermios(t.Outer, unix.TCGETS)
	if err != nil || t.raw != nil && *now == *t.raw {
		return err == nil
	}
	// A job that began in the background has seen only the modes of its shell's line editor.
	if inner, err := unix.IoctlGetTermios(t.master, unix.TCGETS); err == nil && *inner == t.copied {
		t.copyModes()
	}
	// Raw mode would turn a waiting end-of-file into a zero byte.
	for lines := 0; t.wanted && now.Lflag&unix.ICANON != 0 && lines < 64 && readable(t.Outer); lines++ {
		line := make([]byte, 4096)
		if n, err := unix.Read(t.Outer, line); err == nil && n > 0 {
			_, _ = unix.Write(t.master, line[:n])
		} else if err == nil {
			_, _ = unix.Write(t.master, now.Cc[unix.VEOF:unix.VEOF+1])
		}
	}
	_, _ = term.MakeRaw(t.Outer)
	if t.raw, err = unix.IoctlGetTermios(t.Outer, unix.TCGETS); err != nil {
		t.raw = nil
		return false
	}
	// The rest of a pipeline writes to the terminal too.
	if !t.Replaces(1) {
		t.raw.Oflag = now.Oflag
		_ = unix.IoctlSetTermios(t.Outer, unix.TCSETS, t.raw)
	}
	t.saved = now
	t.cooked.Store(addsReturn(t.raw))
	signal(t.wake)
	return true
}

// release leaves modes alone that someone else has set since.
func (t *Terminal) release() {
	if now, err := unix.IoctlGetTermios(t.Outer, unix.TCGETS); t.raw != nil && err == nil && *now == *t.raw {
		_ = unix.IoctlSetTermios(t.Outer, unix.TCSETS, t.saved)
		t.cooked.Store(addsReturn(t.saved))
	}
	t.saved, t.raw = nil, nil
	signal(t.wake)
}

// Suspend gives the keyboard back while the program is stopped, and reports whether we had it.
func (t *Terminal) Suspend() (had bool) {
	t.output.mu.Lock()
	t.output.copy()
	t.output.mu.Unlock()
	group := t.Foreground()
	t.mu.Lock()
	defer t.mu.Unlock()
	had, t.group = t.raw != nil, group
	t.release()
	_ = unix.IoctlSetPointerInt(t.Slave, unix.TIOCSPGRP, unix.Getpgrp())
	return had
}

// Foreground returns the process group that the pty's signals are for.
func (t *Terminal) Foreground() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	if group, err := unix.IoctlGetInt(t.Slave, unix.TIOCGPGRP); err == nil && group > 0 && group != unix.Getpgrp() {
		return group
	}
	return t.group
}

// Resize gives the pty the window's size, and reports whether the kernel has told the program.
func (t *Terminal) Resize() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.resize() && t.raw != nil
}

func (t *Terminal) resize() bool {
	size, err := unix.IoctlGetWinsize(t.Outer, unix.TIOCGWINSZ)
	if err != nil || t.size != nil && *size == *t.size {
		return false
	}
	t.size = size
	t.sink.Resize(int(size.Col), int(size.Row))
	return unix.IoctlSetWinsize(t.master, unix.TIOCSWINSZ, size) == nil
}
