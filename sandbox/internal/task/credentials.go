package task

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
)

// identity is the supervisor's own credentials.
type identity struct {
	once sync.Once
	proc.Credentials
	permitted, inheritable uint64
	err                    error
}

func (h *Host) identity() *identity {
	id := &h.self
	id.once.Do(func() {
		var status proc.Status
		if status, id.err = proc.ReadStatus(os.Getpid()); id.err == nil {
			id.Credentials, id.err = status.Credentials()
			id.permitted, id.inheritable = status.Set("CapPrm"), status.Set("CapInh")
		}
	})
	return id
}

// Do runs act with the task's ids and capabilities, which must then be on a locked thread.
func (t *Task) Do(act func() error) error { return t.do(0, act) }

// DoOwn is Do for the task's own directory in /proc, which is open to it whatever its ids are.
// Opened from outside a user namespace, its uid_map takes root only with CAP_SETFCAP.
func (t *Task) DoOwn(act func() error) error {
	return t.do(1<<unix.CAP_SYS_PTRACE|1<<unix.CAP_DAC_READ_SEARCH|1<<unix.CAP_SETFCAP, act)
}

// Differs reports whether Do changes anything.
func (t *Task) Differs() bool {
	other, err := t.credentials()
	return other != nil || err != nil
}

func (t *Task) do(extra uint64, act func() error) error {
	other, err := t.credentials()
	if err != nil {
		return err
	}
	if other == nil {
		return act()
	}
	id := t.Host.identity()
	defer func() {
		if err := id.become(&id.Credentials, 0); err != nil {
			panic("restore credentials: " + err.Error())
		}
	}()
	if err := id.become(other, extra); err != nil {
		return err
	}
	return act()
}

// credentials returns the task's, or nil where they are ours.
func (t *Task) credentials() (*proc.Credentials, error) {
	if t.compared || !t.Host.Acts || !t.Host.OwnCredentials.Load() {
		return t.other, nil
	}
	id := t.Host.identity()
	status, err := t.Status()
	if err = errors.Join(id.err, err); err != nil {
		return nil, unix.ESRCH
	}
	theirs, err := status.Credentials()
	if err != nil {
		return nil, err
	}
	// Capabilities in another user namespace give no rights in ours.
	if theirs.Caps != 0 && !t.SharesNamespace("user") {
		theirs.Caps = 0
	}
	if t.compared = true; !theirs.Equal(&id.Credentials) {
		t.other = &theirs
	}
	return t.other, nil
}

// UseRealIDs makes Do, for the rest of this call, check as access(2) does. It reports whether it had to.
func (t *Task) UseRealIDs() bool {
	other, _ := t.credentials()
	if other == nil {
		return false
	}
	other.UID.FS, other.GID.FS, other.Caps = other.UID.Real, other.GID.Real, 0
	if other.UID.Real == 0 && t.SharesNamespace("user") {
		other.Caps = t.status.Set("CapPrm")
	}
	return true
}

// become changes this thread alone, so it goes past the C library and Go's wrappers, which change
// all. The saved ids stay ours: that keeps the permitted capabilities, and the way back.
func (id *identity) become(c *proc.Credentials, extra uint64) error {
	const keep = ^uintptr(0)
	var failed error
	call := func(nr, a, b, c uintptr) {
		if _, _, errno := unix.RawSyscall(nr, a, b, c); errno != 0 && failed == nil {
			failed = errno
		}
	}
	raise := func(effective uint64) {
		effective &= id.permitted
		data := [2]unix.CapUserData{
			{Effective: uint32(effective), Permitted: uint32(id.permitted), Inheritable: uint32(id.inheritable)},
			{Effective: uint32(effective >> 32), Permitted: uint32(id.permitted >> 32), Inheritable: uint32(id.inheritable >> 32)},
		}
		if err := unix.Capset(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &data[0]); err != nil && failed == nil {
			failed = err
		}
	}
	raise(id.permitted)
	if id.permitted&(1<<unix.CAP_SETGID) != 0 {
		groups := make([]uint32, len(c.Groups)+1)
		for i, g := range c.Groups {
			groups[i] = uint32(g)
		}
		// A user namespace may forbid setgroups, to its tasks as much as to us.
		_, _, errno := unix.RawSyscall(unix.SYS_SETGROUPS, uintptr(len(c.Groups)), uintptr(unsafe.Pointer(&groups[0])), 0)
		if errno != 0 && errno != unix.EPERM {
			return errno
		}
	}
	call(unix.SYS_SETRESGID, uintptr(c.GID.Real), uintptr(c.GID.Effective), keep)
	call(unix.SYS_SETFSGID, uintptr(c.GID.FS), 0, 0)
	call(unix.SYS_SETRESUID, uintptr(c.UID.Real), uintptr(c.UID.Effective), keep)
	raise(id.permitted)
	call(unix.SYS_SETFSUID, uintptr(c.UID.FS), 0, 0)
	raise(c.Caps | extra)
	return failed
}

// Create is Do with the task's umask too.
func (t *Task) Create(act func() error) error {
	status, err := t.Status()
	if err != nil {
		return unix.ESRCH
	}
	if t.SharedUmask {
		t.Host.umask.Lock()
		defer t.Host.umask.Unlock()
	}
	theirs := status.Octal("Umask")
	if ours := unix.Umask(theirs); ours != theirs {
		defer unix.Umask(ours)
	}
	return t.Do(act)
}

// OurID translates a "uid" or "gid" as the task's user namespace numbers it.
func (t *Task) OurID(kind string, id int) (ours int, mapped bool) {
	if id == -1 || !t.Host.OwnCredentials.Load() || t.SharesNamespace("user") {
		return id, true
	}
	text, _ := os.ReadFile(proc.Path(t.TID, kind+"_map"))
	for line := range strings.Lines(string(text)) {
		var inside, outside, count int
		if _, err := fmt.Sscan(line, &inside, &outside, &count); err == nil && inside <= id && id-inside < count {
			return outside + id - inside, true
		}
	}
	return 0, false
}
