package sandbox

import (
	"unsafe"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/audit"
	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/proc"
)

// addUnjudgeable answers, as an older kernel would, the calls whose work we could not see.
// Programs then fall back to calls that we can.
func addUnjudgeable(t *table) {
	const setxattrat, removexattrat, fileSetattr = 463, 466, 469
	for _, nr := range [...]int{unix.SYS_IO_URING_SETUP, unix.SYS_IO_URING_ENTER, unix.SYS_IO_URING_REGISTER, setxattrat, removexattrat, fileSetattr} {
		t.refuse(nr, unix.ENOSYS)
	}
}

// addSelfDefence closes the ways around the rules, and into agentsh, that a block list may leave open.
func (s *supervisor) addSelfDefence(t *table) {
	// Once we are gone, a listener of the task's own would get our calls.
	t.refuse(unix.SYS_SECCOMP, unix.EBUSY, filter.Int(0, unix.SECCOMP_SET_MODE_FILTER),
		filter.Cond{Arg: 1, Mask: unix.SECCOMP_FILTER_FLAG_NEW_LISTENER, Value: unix.SECCOMP_FILTER_FLAG_NEW_LISTENER})
	// A task's own rules would not bind the calls that we perform for it.
	t.refuse(unix.SYS_LANDLOCK_CREATE_RULESET, unix.EOPNOTSUPP)
	// It would forge what we know programs by.
	t.refuse(unix.SYS_PRCTL, unix.EPERM, filter.Int(0, unix.PR_SET_MM))
	t.trap(unix.SYS_PRCTL, (*call).hideMemory, filter.Int(0, unix.PR_SET_DUMPABLE), filter.Int(1, 0))

	// Typing into a terminal, hanging it up, or taking it and the console's output over.
	for _, request := range [...]uint32{unix.TIOCSTI, unix.TIOCLINUX, unix.TIOCVHANGUP, unix.TIOCCONS} {
		t.refuse(unix.SYS_IOCTL, unix.EPERM, filter.Int(1, request))
	}
	// Changes to a file or a file system through a descriptor that was opened for reading.
	for _, request := range [...]uint32{
		0x40806685, 0x40087602, 0x40086604, 0x40047211, // fs-verity, the version, FAT's attributes
		0x800c6613, 0xc0406618, 0xc0406619, // an encryption policy, taking its key away
		0xc0045877, 0x8004587d, 0x41009432, // freezing, shutting down, the label
		0x50009401, 0x5000940e, 0x5000940f, 0x50009417, 0x50009418, 0x5000943f, 0x4008941a, 0xc0c89425, // btrfs's subvolumes
	} {
		t.refuse(unix.SYS_IOCTL, unix.EPERM, filter.Int(1, request))
	}
	// Root's ways to a file without its path, or to other processes' memory.
	for _, nr := range append([]int{
		unix.SYS_OPEN_BY_HANDLE_AT, unix.SYS_ACCT, unix.SYS_SWAPON, unix.SYS_QUOTACTL, unix.SYS_QUOTACTL_FD,
		unix.SYS_FANOTIFY_INIT, unix.SYS_BPF, unix.SYS_VHANGUP,
	}, portCalls[:]...) {
		t.refuse(nr, unix.EPERM)
	}

	// Only a child made with CLONE_UNTRACED is free to be traced, and its tracer would answer in our place.
	if s.engine == policy.EnginePtrace {
		for _, request := range [...]uint32{unix.PTRACE_TRACEME, unix.PTRACE_ATTACH, unix.PTRACE_SEIZE} {
			t.refuse(unix.SYS_PTRACE, unix.EPERM, filter.Int(0, request))
		}
	}
	for _, request := range [...]uint64{unix.PTRACE_ATTACH, unix.PTRACE_SEIZE} {
		t.trap(unix.SYS_PTRACE, func(c *call) reply { return c.reachInto(c.int(1)) }, filter.Cond{Arg: 0, Mask: ^uint64(0), Value: request})
	}
	t.trap(unix.SYS_PROCESS_VM_READV, func(c *call) reply { return c.reachInto(c.int(0)) })
	t.trap(unix.SYS_PROCESS_VM_WRITEV, func(c *call) reply { return c.reachInto(c.int(0)) })
	t.trap(unix.SYS_PIDFD_GETFD, (*call).takeDescriptor)
	// A sample holds registers and stack, and a limit can kill.
	t.refuse(unix.SYS_PERF_EVENT_OPEN, unix.EPERM, filter.Cond{Arg: 4, Mask: unix.PERF_FLAG_PID_CGROUP, Value: unix.PERF_FLAG_PID_CGROUP})
	t.allow(unix.SYS_PERF_EVENT_OPEN, filter.Int(1, 0))
	t.trap(unix.SYS_PERF_EVENT_OPEN, func(c *call) reply { return c.reachInto(c.int(1)) })
	t.allow(unix.SYS_PRLIMIT64, filter.Int(0, 0))
	t.trap(unix.SYS_PRLIMIT64, func(c *call) reply { return c.reachInto(c.int(0)) }, filter.NonZero(2))
}

// hideMemory pretends: a task that was really closed to the user would be closed to us.
// mayInspect keeps the other tasks out instead.
func (c *call) hideMemory() reply {
	if c.args[1] != 0 {
		return proceed
	}
	st, err := proc.ReadStat(c.task.TID)
	if err == nil {
		c.ledger.Add(hiddenFact(st))
	}
	return fail(err)
}

// reachInto guards the calls that read or steer another process.
func (c *call) reachInto(id int) reply {
	target, err := c.locate(id)
	switch {
	// To perf_event_open, -1 means every process.
	case err != nil && (id > 0 || c.nr != unix.SYS_PERF_EVENT_OPEN):
		return fail(err)
	case err == nil && c.mayInspect(target.PID):
		return proceed
	}
	return c.keepOut()
}

func (c *call) keepOut() reply {
	f := c.fields()
	f.RuleName, f.Action, f.Outcome = processGuard.Rule, string(policy.BlockErrno), audit.OutcomeDenied
	c.Observer.Record(&audit.Event{Type: audit.TypeSyscallBlocked, Source: "seccomp", PID: c.task.TID, Fields: f}, c.outlet())
	return fail(unix.EPERM)
}

// takeDescriptor performs pidfd_getfd, since another thread could swap the pidfd.
func (c *call) takeDescriptor() reply {
	pidfd, pid, err := c.pidfdTarget(c.int(0))
	if err != nil {
		return fail(err)
	}
	defer unix.Close(pidfd)
	if !c.mayInspect(pid) {
		return c.keepOut()
	}
	if !c.can.performSockets {
		return proceed
	}
	var fd int
	if err := c.task.Do(func() (err error) { fd, err = unix.PidfdGetfd(pidfd, c.int(1), c.int(2)); return err }); err != nil {
		return fail(err)
	}
	return c.install(fd, true)
}

// queryOption is a prctl that no kernel has. Keep equal to AGENTSH_QUERY in the front.
const queryOption = 0x41475348

// query tells an agentsh inside this one that it is, and returns the length of Config.Identity.
func (c *call) query() reply {
	if c.args[1] == 0 {
		return reply{value: 1}
	}
	text := c.Identity()
	return result(len(text), c.task.Write(c.args[1], text[:min(uint64(len(text)), c.args[2])]))
}

// Outer returns the Identity of the agentsh that this process runs under, or nil.
// Unlike a variable, the answer cannot be left over from elsewhere.
func Outer() []byte {
	for buf := make([]byte, 1024); ; buf = make([]byte, 4*len(buf)) {
		n, _, errno := unix.Syscall(unix.SYS_PRCTL, queryOption, uintptr(unsafe.Pointer(&buf[0])), uintptr(len(buf)))
		if errno != 0 || n == 0 {
			return nil
		}
		if int(n) <= len(buf) {
			return buf[:n]
		}
	}
}
