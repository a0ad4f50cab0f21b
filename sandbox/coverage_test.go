package sandbox

import (
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/trap"
)

// class is what becomes of a system call under the built-in policy.
type class string

const (
	classJudged      class = "judged"
	classPartly      class = "judged or refused for some arguments"
	classOnRequest   class = "judged where a setting asks for it"
	classNoted       class = "noted"
	classRefused     class = "refused"
	classBlocked     class = "blocked by default"
	classHarmless    class = "harmless"
	classGap         class = "a gap"
	strictestSetting       = "sandbox: {seccomp: {file_monitor: {intercept_metadata: true}}}\nnetwork_rules: [{name: n, domains: ['*'], decision: deny}]\n"
)

// classified puts every call of the kernel's table into one class. docs/security.md names the gaps.
var classified = [...]struct {
	class         class
	reason, calls string
}{
	{classJudged, "starts a program", "execve execveat"},
	{classJudged, "opens a file", "open openat openat2 creat"},
	{classJudged, "changes a directory", "mkdir mkdirat mknod mknodat symlink symlinkat link linkat unlink unlinkat rmdir rename renameat renameat2"},
	{classJudged, "changes a file", `truncate chmod fchmod fchmodat fchmodat2 chown lchown fchown fchownat utime utimes futimesat utimensat
		setxattr lsetxattr fsetxattr removexattr lremovexattr fremovexattr`},
	{classJudged, "names an address", "connect bind sendto sendmsg sendmmsg"},
	{classJudged, "signals", "kill tkill tgkill rt_sigqueueinfo rt_tgsigqueueinfo pidfd_send_signal"},
	{classJudged, "reads or limits another process", "perf_event_open prlimit64"},

	{classPartly, "sets an owner for signals, changes a file's flags, or types", "fcntl ioctl"},
	{classPartly, "asks for a message's sender, or routes a packet", "setsockopt"},
	{classPartly, "receives a DNS answer, whose name is noted", "read recvfrom"},
	{classPartly, "blocked families", "socket socketpair"},
	{classPartly, "would blind the supervisor, or change credentials", "seccomp prctl clone unshare"},

	{classOnRequest, "intercept_metadata", "stat lstat newfstatat statx access faccessat faccessat2 readlink readlinkat"},
	{classOnRequest, "network and socket rules", "listen"},
	{classOnRequest, "rules on domains, to name the sender of a DNS answer", "recvmsg"},

	{classNoted, "discards content, which undo keeps first", "ftruncate fallocate"},
	{classNoted, "changes the credentials or the root with which we act", `chroot setns capset setgroups
		setuid setgid setreuid setregid setresuid setresgid setfsuid setfsgid`},

	{classNoted, "installs a handler that could fail a trapped call", "rt_sigaction"},

	{classRefused, "its work cannot be seen", "io_uring_setup io_uring_enter io_uring_register setxattrat removexattrat file_setattr uselib"},
	{classRefused, "its rules would not bind what we perform", "landlock_create_ruleset"},
	{classRefused, "it would widen the next command's ruleset", "landlock_add_rule"},
	{classRefused, "root's way to a file or to memory without a path", "open_by_handle_at acct swapon quotactl quotactl_fd fanotify_init bpf vhangup iopl ioperm"},

	{classBlocked, "steers another process", "ptrace process_vm_readv process_vm_writev pidfd_getfd"},
	{classBlocked, "changes what a path means", "mount umount2 pivot_root fsopen fsconfig fsmount fspick move_mount open_tree open_tree_attr mount_setattr"},
	{classBlocked, "changes the kernel", "reboot kexec_load kexec_file_load init_module finit_module delete_module personality"},

	{classHarmless, "needs a descriptor that was judged when it was opened or connected", `
		readv pread64 preadv preadv2 write writev pwrite64 pwritev pwritev2 lseek sendfile splice tee vmsplice
		copy_file_range getdents getdents64 fsync fdatasync sync_file_range syncfs readahead fadvise64 cachestat
		io_setup io_destroy io_submit io_cancel io_getevents io_pgetevents
		accept accept4 recvmmsg shutdown getsockname getpeername getsockopt`},
	{classHarmless, "needs a descriptor that only a refused call makes", "landlock_restrict_self fanotify_mark"},
	{classHarmless, "makes, copies or waits for descriptors that have no path", `
		close close_range dup dup2 dup3 pipe pipe2 memfd_create memfd_secret pidfd_open eventfd eventfd2 signalfd signalfd4
		timerfd_create timerfd_gettime timerfd_settime inotify_init inotify_init1 inotify_rm_watch
		poll ppoll select pselect6 epoll_create epoll_create1 epoll_ctl epoll_wait epoll_pwait epoll_pwait2`},
	{classHarmless, "is about the caller's own memory", `
		brk mmap munmap mremap mprotect msync madvise mincore mlock mlock2 mlockall munlock munlockall mseal remap_file_pages
		mbind get_mempolicy set_mempolicy set_mempolicy_home_node pkey_alloc pkey_free pkey_mprotect map_shadow_stack membarrier userfaultfd
		futex futex_wait futex_waitv futex_wake futex_requeue`},
	{classHarmless, "is about the caller's own signals and timers", `
		rt_sigprocmask rt_sigpending rt_sigreturn rt_sigsuspend rt_sigtimedwait sigaltstack restart_syscall pause
		alarm getitimer setitimer timer_create timer_delete timer_getoverrun timer_gettime timer_settime nanosleep clock_nanosleep`},
	{classHarmless, "is about the caller and its children, which keep the filter", `
		fork vfork exit exit_group wait4 waitid setsid umask getrlimit setrlimit sched_yield
		arch_prctl modify_ldt get_thread_area set_thread_area set_tid_address set_robust_list rseq uprobe uretprobe`},
	{classHarmless, "what is done in the directory is judged, on another process's mounts too", "chdir fchdir"},
	{classHarmless, "frees the memory of a process that is dying already", "process_mrelease"},
	{classHarmless, "only asks, or flushes", `
		getpid getppid gettid getpgid getpgrp getsid getuid geteuid getgid getegid getresuid getresgid getgroups capget getcwd getcpu
		getpriority ioprio_get getrusage times kcmp get_robust_list lsm_get_self_attr lsm_list_modules
		sched_get_priority_max sched_get_priority_min sched_getaffinity sched_getattr sched_getparam sched_getscheduler sched_rr_get_interval
		time gettimeofday clock_gettime clock_getres getrandom uname sysinfo sysfs ustat listmount statmount sync`},
	{classHarmless, "the kernel no longer has it, or never had", `
		_sysctl afs_syscall create_module epoll_ctl_old epoll_wait_old get_kernel_syms getpmsg putpmsg lookup_dcookie nfsservctl
		query_module security tuxcall vserver`},

	{classGap, "shows a hidden file's metadata, even under intercept_metadata", `fstat statfs fstatfs name_to_handle_at inotify_add_watch file_getattr
		getxattr lgetxattr fgetxattr getxattrat listxattr llistxattr flistxattr listxattrat`},
	{classGap, "locks a file that can only be read", "flock"},
	{classGap, "joins the caller's process group, which job control then signals", "setpgid"},
	{classGap, "keeps its flags in memory: a user namespace goes unnoted, and a control group can be chosen", "clone3"},
	{classGap, "takes a security label that does not bind what we perform", "lsm_set_self_attr"},
	{classGap, "System V IPC and message queues reach the user's other processes", `shmget shmat shmdt shmctl semget semop semtimedop semctl
		msgget msgsnd msgrcv msgctl mq_open mq_unlink mq_timedsend mq_timedreceive mq_notify mq_getsetattr`},
	{classGap, "the user's keyrings", "add_key request_key keyctl"},
	{classGap, "slows the user's other processes", `setpriority ioprio_set sched_setaffinity sched_setattr sched_setparam sched_setscheduler
		migrate_pages move_pages process_madvise`},
	{classGap, "root changes the machine's settings", "settimeofday clock_settime clock_adjtime adjtimex sethostname setdomainname swapoff syslog"},
}

func TestEveryCallIsClassifiedOnce(t *testing.T) {
	count := map[int]int{}
	for _, group := range classified {
		for name := range strings.FieldsSeq(group.calls) {
			nr, known := policy.SyscallNumber(name)
			if count[nr]++; !known {
				t.Errorf("%s is not in the kernel's table", name)
			}
		}
	}
	// The table's numbers may have outgrown LastSyscall.
	for nr := range 2 * policy.LastSyscall {
		if name := policy.SyscallName(nr); !strings.HasPrefix(name, "unknown(") && count[nr] != 1 {
			t.Errorf("%s is in %d classes: find out whether it changes a file, starts a program, signals or connects", name, count[nr])
		}
	}
}

func TestTheTableTreatsEachCallAsClassified(t *testing.T) {
	builtIn := tableFor(t, "sandbox: {seccomp: {syscalls: {on_block: errno}}}")
	unblocked := tableFor(t, "sandbox: {seccomp: {syscalls: {block: []}}}")
	logging := tableFor(t, "sandbox: {seccomp: {syscalls: {on_block: log}}}")
	strictest := tableFor(t, strictestSetting)
	for _, group := range classified {
		for name := range strings.FieldsSeq(group.calls) {
			nr, _ := policy.SyscallNumber(name)
			if nr < 0 {
				continue
			}
			usual, listed := usualRow(builtIn, nr), hasRow(builtIn, nr)
			var holds bool
			switch group.class {
			case classJudged, classNoted:
				holds = usual.Handle != nil
			case classPartly:
				holds = listed && isAllowed(usual)
			case classOnRequest:
				holds = !listed && hasRow(strictest, nr)
			case classRefused:
				holds = isErrno(usual) && isErrno(usualRow(unblocked, nr))
			case classBlocked:
				holds = isErrno(usual) && !isErrno(usualRow(unblocked, nr)) && usualRow(logging, nr).Handle != nil
			case classHarmless, classGap:
				holds = !listed && !hasRow(strictest, nr) && isAllowed(usual)
			}
			if !holds {
				t.Errorf("%s is listed as %s (%s), but the table treats it otherwise", name, group.class, group.reason)
			}
		}
	}
}

// usualRow is the row for arguments that are no special case: not zero, no flag that a row looks for, and a write to open.
func usualRow(t *table, nr int) *trap.Row {
	const n = unix.O_RDWR | 1<<8
	args := [6]uint64{n, n, n, n, n, n}
	if i := slices.IndexFunc(t.rows, func(r trap.Row) bool { return r.Nr == nr && r.Matches(&args) }); i >= 0 {
		return &t.rows[i]
	}
	return new(trap.Allow(nr))
}

func hasRow(t *table, nr int) bool { return len(t.byCall[nr]) > 0 }
func isAllowed(r *trap.Row) bool   { return r.Handle == nil && r.Action == filter.Allow }
func isErrno(r *trap.Row) bool {
	return r.Handle == nil && r.Action&unix.SECCOMP_RET_ACTION_FULL == unix.SECCOMP_RET_ERRNO
}
