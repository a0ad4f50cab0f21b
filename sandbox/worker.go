package sandbox

import (
	"errors"
	"sync"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/notify"
	"agentsh/sandbox/spawn"
)

// worker is a thread of the user-notify engine. It receives a call, and answers it itself.
type worker struct {
	*call
	listener notify.Listener
	request  notify.Request
	thread   int
	pace     pace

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
	if w.pace.polling && !w.listener.Poll(pollFor) {
		w.pace.miss()
	}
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
