package detect

// #include "trial.h"
import "C"

import "unsafe"

type trial struct {
	name string
	run  C.trial
	// needs names an earlier trial without which this one is pointless.
	needs                      string
	guarantee, without, remedy string
}

func trials() []trial {
	const (
		profile = " in the container's seccomp profile"
		yama    = ", and keep kernel.yama.ptrace_scope at 0 or 1"
		raced   = "calls are judged and then continued, so files and sockets can be raced"
	)
	run := func(f unsafe.Pointer) C.trial { return C.trial(f) }
	return []trial{
		{"seccomp_filter", run(C.try_filter), "", "any enforcement at all",
			"agentsh exits 125, except with --mode disabled", "use a kernel with CONFIG_SECCOMP_FILTER, and allow seccomp" + profile},
		{"user_notify", run(C.try_notify), "seccomp_filter", "the seccomp engine",
			"only the ptrace engine can run", "use Linux 5.5 or later outside any other listener, or set sandbox.ptrace.enabled: true"},
		{"continue", run(C.try_continue), "user_notify", "the seccomp engine can let a call through",
			"the ptrace engine stands in", "use Linux 5.5 or later"},
		{"addfd", run(C.try_addfd), "user_notify", "the file that was judged is the one opened",
			raced, "use Linux 5.19 or later"},
		{"addfd_send", run(C.try_addfd_send), "addfd", "an interrupted open leaves no descriptor behind",
			raced, "use Linux 5.19 or later"},
		{"wait_killable", run(C.try_killable), "user_notify", "a call is performed exactly once, under any signal",
			raced, "use Linux 5.19 or later"},
		{"sync_wake_up", run(C.try_wake_up), "user_notify", "speed: a trapped call stays on its CPU",
			"trapped calls are slower; no guarantee is lost", "use Linux 6.6 or later"},
		{"pidfd_open", run(C.try_pidfd), "", "a signal reaches the process that was judged",
			"a process id can be reused between judging and signalling", "use Linux 5.3 or later, and allow pidfd_open and pidfd_send_signal" + profile},
		{"pidfd_getfd", run(C.try_getfd), "pidfd_open", "the address that was judged is the one connected to",
			"socket calls are judged and then continued, so they can be raced", "allow pidfd_getfd" + profile + " (Docker: --cap-add SYS_PTRACE)" + yama},
		{"ptrace", run(C.try_seize), "", "the program that was judged is the one that runs; no signal fails a trapped call",
			"an exec can be raced, a signal can fail a trapped call with EINTR, and a launched agent's key stays in its commands' environment", "allow ptrace" + profile + yama + "; do not run agentsh under a debugger"},
		{"ptrace_engine", run(C.try_trace), "ptrace", "a fallback for user_notify; it is not race-free",
			"agentsh cannot run where user_notify is missing", "allow ptrace and seccomp" + profile},
		{"process_vm_readv", run(C.try_readv), "", "a call's arguments can be read",
			"they are read through proc_mem, which is slower", "allow process_vm_readv and process_vm_writev" + profile + yama},
		{"proc_mem", run(C.try_proc_mem), "", "a fallback for process_vm_readv",
			"agentsh cannot run where process_vm_readv is missing", "mount /proc for this process namespace" + yama},
		{"openat2", run(C.try_openat2), "", "speed: a path is resolved in one step",
			"paths are walked name by name; no guarantee is lost", "use Linux 5.6 or later, and allow openat2" + profile},
		{"landlock", run(C.try_landlock), "", "a second layer on writes; reads need no trapping",
			"the filter is the only layer, and reads are trapped even with write_only_opens", "use Linux 5.19 or later with landlock in lsm=, and allow the landlock calls" + profile},
		{"unshare", run(C.try_unshare), "", "speed: files are created in parallel",
			"calls that create files take turns; no guarantee is lost", "allow unshare with CLONE_FS" + profile},
	}
}
