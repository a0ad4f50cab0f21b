package engine

import (
	"errors"
	"sync"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/notify"
	"agentsh/sandbox/internal/tracee"
	"agentsh/sandbox/internal/trap"
	"agentsh/sandbox/spawn"
)

// worker is a thread of the pool. It receives a call, answers it itself, and meanwhile is its trap.Caller.
type worker struct {
	*pool
	call    *trap.Call
	request notify.Request
	thread  int

	// mu orders the watcher's interrupt with the end of a call that waits.
	mu   sync.Mutex
	wait wait
}

func (p *pool) newWorker() *worker {
	w := &worker{pool: p}
	w.call = p.engine.sup.NewCall(w)
	return w
}

func (w *worker) prepareThread() {
	w.thread = unix.Gettid()
	// Docker's filter refuses unshare. Threads then take turns with the one umask.
	w.call.Task.SharedUmask = unix.Unshare(unix.CLONE_FS) != nil
	// See Listener.Install. Faults must stay deliverable, for Go to report them.
	mask := unix.Sigset_t{Val: [16]uint64{^uint64(0)}}
	for _, sig := range [...]unix.Signal{spawn.InterruptSignal, unix.SIGSEGV, unix.SIGBUS, unix.SIGFPE, unix.SIGILL, unix.SIGTRAP} {
		mask.Val[0] &^= 1 << (sig - 1)
	}
	_ = unix.PthreadSigmask(unix.SIG_SETMASK, &mask, nil)
}

// receive waits for a call. It fails only when none can come any more.
func (w *worker) receive() error {
	err := w.pool.receive(&w.request)
	for errors.Is(err, unix.ENOENT) && !w.listener.Unused() {
		err = w.pool.receive(&w.request)
	}
	return err
}

func (w *worker) answer() {
	c := w.call
	c.Nr, c.Args, c.Foreign = int(w.request.Nr), w.request.Args, w.request.Arch != filter.NativeArch
	c.Begin(int(w.request.TID))
	id := tracee.Tracee(w.request.TID)
	w.engine.amend(id, func(t *thread) { t.exec, t.waited = nil, tracee.Call{} })
	r := w.engine.sup.Serve(c)
	if r.Kind == trap.Continues && r.MayWait || errors.Is(r.Err, trap.ErrRestart) {
		w.engine.amend(id, func(t *thread) { t.waited = tracee.Call{Nr: c.Nr, Args: c.Args} })
	}
	w.reply(r)
}

func (w *worker) reply(r trap.Reply) {
	switch {
	case r.Exec != nil:
		w.continueExec(r.Exec)
	case r.Kind == trap.Continues:
		_ = w.listener.Continue(w.request.ID)
	case r.Kind == trap.Returns:
		_ = w.listener.Answer(w.request.ID, r.Value, r.Errno())
	}
}

func (w *worker) Waiting() error { return w.listener.Valid(w.request.ID) }

func (w *worker) Install(fd int, cloexec, answer bool) (int, error) {
	return w.listener.Install(w.request.ID, fd, cloexec, answer)
}

func (w *worker) ExpectWait() { w.crowd() }

func (w *worker) HoldSession() func() { return w.engine.holdSession() }
