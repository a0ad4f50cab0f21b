// Package task is the supervisor's view of one thread: its memory, descriptors and credentials.
// Of agentsh it imports only proc.
package task

import (
	"errors"
	"os"
	"slices"
	"sync"
	"sync/atomic"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/proc"
)

// Host is what all tasks of one supervisor have in common.
type Host struct {
	// OwnCredentials and OwnRoot are set for good once any task may have left ours.
	// Until then no call pays for looking.
	OwnCredentials, OwnRoot atomic.Bool
	// NoGetFD and NoVMAccess say that pidfd_getfd or process_vm_readv is refused here.
	NoGetFD, NoVMAccess bool
	// Acts is false where calls are only judged, so that nobody takes on a task's credentials.
	Acts bool
	// UID is our effective user id.
	UID int

	self    identity
	umask   sync.Mutex
	serials atomic.Uint64
}

// Task is one thread. Whoever handles calls keeps one Task, and points it at each caller in turn.
type Task struct {
	thread
	Host *Host
	// SharedUmask says that the thread that acts for the task has no umask of its own.
	SharedUmask bool

	// recent are the threads that it stood for before, the latest first. To identify one costs as much as a call.
	recent []thread
	// checked says that the thread has been found to be still the same, in this call.
	checked bool

	status    proc.Status
	statusBuf []byte
	other     *proc.Credentials
	compared  bool

	// short and blocks are room for String and Strings.
	short  [256]byte
	blocks *[2][block]byte
}

// thread is what outlives a call, if the pidfd can tell that the thread is still the same.
type thread struct {
	TID             int
	pidfd, statusFD int
	pid             int
	exact           bool
	serial          uint64
	pidNamespace    struct {
		serial uint64
		ours   bool
	}
}

const maxRecent = 5

// New returns a Task that is not yet pointed at a thread.
func New(h *Host) *Task { return &Task{Host: h, thread: thread{pidfd: -1, statusFD: -1}} }

// Point makes t stand for the thread behind a new call.
func (t *Task) Point(tid int) {
	if !t.exact {
		t.release()
	}
	if tid != t.TID {
		t.switchTo(tid)
	}
	t.checked, t.status, t.other, t.compared = false, nil, nil, false
}

func (t *Task) switchTo(tid int) {
	next := thread{TID: tid, pidfd: -1, statusFD: -1}
	if i := slices.IndexFunc(t.recent, func(r thread) bool { return r.TID == tid }); i >= 0 {
		next = t.recent[i]
		t.recent = slices.Delete(t.recent, i, i+1)
	}
	if t.exact {
		t.recent = slices.Insert(t.recent, 0, t.thread)
	}
	if t.thread = next; len(t.recent) > maxRecent {
		t.recent[maxRecent].release()
		t.recent = t.recent[:maxRecent]
	}
}

// Close releases what t holds. It may be pointed again.
func (t *Task) Close() {
	for i := range t.recent {
		t.recent[i].release()
	}
	t.recent = nil
	t.release()
}

func (t *thread) release() {
	if t.pidfd >= 0 {
		unix.Close(t.pidfd)
	}
	if t.statusFD >= 0 {
		unix.Close(t.statusFD)
	}
	t.pidfd, t.statusFD, t.pid, t.exact = -1, -1, 0, false
}

// Serial returns a number that changes whenever t comes to stand for another thread, even one with the same id.
func (t *Task) Serial() uint64 {
	if t.pid == 0 || !t.checked && unix.PidfdSendSignal(t.pidfd, 0, nil, 0) != nil {
		t.identify()
	}
	t.checked = true
	return t.serial
}

// PID returns the thread's process id, or the thread's own if it is gone.
func (t *Task) PID() int {
	t.Serial()
	return t.pid
}

func (t *Task) identify() {
	t.release()
	t.pid, t.serial = t.TID, t.Host.serials.Add(1)
	fd, err := unix.PidfdOpen(t.TID, 0)
	if err != nil {
		if status, err := t.Status(); err == nil {
			t.pid = status.Int("Tgid")
		}
		const pidfdThread = unix.O_EXCL // Linux 6.9
		fd, err = unix.PidfdOpen(t.TID, pidfdThread)
	}
	if t.exact = err == nil; !t.exact {
		fd, _ = unix.PidfdOpen(t.pid, 0)
	}
	t.pidfd = fd
}

// Status returns the thread's status file, read once a call.
func (t *Task) Status() (proc.Status, error) {
	if t.status != nil {
		return t.status, nil
	}
	if t.statusBuf == nil {
		t.statusBuf = make([]byte, 4096)
	}
	// The open file stays with its thread, and fails once another has the id.
	var err error
	if t.statusFD >= 0 {
		if t.status, err = proc.Reread(t.statusFD, t.statusBuf); err == nil {
			return t.status, nil
		}
		unix.Close(t.statusFD)
	}
	if t.statusFD, err = unix.Open(proc.Path(t.TID, "status"), unix.O_RDONLY|unix.O_CLOEXEC, 0); err == nil {
		t.status, err = proc.Reread(t.statusFD, t.statusBuf)
	}
	return t.status, err
}

// SharesNamespace reports whether the task is in our namespace of this kind ("pid", "user", ...).
func (t *Task) SharesNamespace(kind string) bool {
	ours, errOurs := os.Readlink("/proc/self/ns/" + kind)
	theirs, _ := os.Readlink(proc.Path(t.TID, "ns/"+kind))
	// A kernel that was built without this kind has no such link.
	return ours == theirs || errors.Is(errOurs, os.ErrNotExist)
}
