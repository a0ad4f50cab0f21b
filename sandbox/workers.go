package sandbox

import (
	"errors"
	"runtime"
	"sync"
	"sync/atomic"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/notify"
	"agentsh/sandbox/spawn"
)

// workers is the user-notify engine: threads that each receive a call and answer it themselves.
// One is always waiting, so a call that blocks holds up no other.
type workers struct {
	idle    atomic.Int32
	watcher watcher
}

// maxIdle leaves enough threads for a parallel build.
const maxIdle = 8

type worker struct {
	*call
	listener notify.Listener
	request  notify.Request
	thread   int

	// mu orders the watcher's interrupt with the end of the blocking call.
	mu        sync.Mutex
	blocked   *blockedCall
	slot      blockedCall
	abandoned unix.Errno
}

func (s *supervisor) newWorker(l notify.Listener) *worker {
	w := &worker{call: s.newCall(), listener: l}
	w.worker = w
	return w
}

func (p *workers) start(s *supervisor, l notify.Listener) {
	p.add(s, l)
	p.add(s, l)
}

func (p *workers) add(s *supervisor, l notify.Listener) {
	p.idle.Add(1)
	go p.work(s.newWorker(l))
}

// work never unlocks its thread, which has a umask of its own and ends with it.
func (p *workers) work(w *worker) {
	runtime.LockOSThread()
	defer w.task.Close()
	w.prepareThread()
	p.watcher.enrol(w)
	defer p.watcher.dismiss(w)
	for w.receive() == nil {
		if p.idle.Add(-1) == 0 {
			p.add(w.supervisor, w.listener)
		}
		w.answer()
		if p.idle.Add(1) > maxIdle {
			p.idle.Add(-1)
			return
		}
	}
}

func (w *worker) prepareThread() {
	w.thread = unix.Gettid()
	// Docker's filter refuses unshare. Threads then take turns with the one umask.
	w.task.SharedUmask = unix.Unshare(unix.CLONE_FS) != nil
	// See Listener.Install. Faults must stay deliverable, for Go to report them.
	mask := unix.Sigset_t{Val: [16]uint64{^uint64(0)}}
	for _, sig := range [...]unix.Signal{spawn.InterruptSignal, unix.SIGSEGV, unix.SIGBUS, unix.SIGFPE, unix.SIGILL, unix.SIGTRAP} {
		mask.Val[0] &^= 1 << (sig - 1)
	}
	_ = unix.PthreadSigmask(unix.SIG_SETMASK, &mask, nil)
}

// receive waits for a call. It fails only when none can come any more.
func (w *worker) receive() error {
	for {
		err := w.listener.Receive(&w.request)
		if err == nil {
			break
		}
		if !errors.Is(err, unix.EINTR) && (!errors.Is(err, unix.ENOENT) || w.listener.Unused()) {
			return err
		}
	}
	w.nr, w.foreign, w.args = int(w.request.Nr), w.request.Arch != filter.NativeArch, w.request.Args
	w.task.Point(int(w.request.TID))
	return nil
}

func (w *worker) answer() {
	switch r := w.serve(); {
	case r.exec != nil:
		w.continueExec(r.exec)
	case r.kind == replyContinue:
		_ = w.listener.Continue(w.request.ID)
	case r.kind == replyReturn:
		_ = w.listener.Answer(w.request.ID, r.value, r.errno)
	}
}
