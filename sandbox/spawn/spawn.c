#define _GNU_SOURCE
#include "spawn.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/filter.h>
#include <linux/futex.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#define FLAG_WAIT_KILLABLE_RECV (1 << 5)
#define NR_LANDLOCK_RESTRICT_SELF 446
#define INTERRUPT_SIGNAL 60

// The child shares a Go thread's errno, so it stays out of libc. Errors come back negated.
static inline long raw(long nr, long a, long b, long c, long d) {
#if defined(__x86_64__)
	register long r10 __asm__("r10") = d, r8 __asm__("r8") = 0;
	__asm__ volatile("syscall" : "+a"(nr) : "D"(a), "S"(b), "d"(c), "r"(r10), "r"(r8) : "rcx", "r11", "memory");
	return nr;
#elif defined(__aarch64__)
	register long x8 __asm__("x8") = nr, x0 __asm__("x0") = a, x1 __asm__("x1") = b;
	register long x2 __asm__("x2") = c, x3 __asm__("x3") = d, x4 __asm__("x4") = 0;
	__asm__ volatile("svc 0" : "+r"(x0) : "r"(x8), "r"(x1), "r"(x2), "r"(x3), "r"(x4) : "memory");
	return x0;
#else
#error "agentsh runs on amd64 and arm64"
#endif
}

struct kernel_sigaction {
	void *handler;
	unsigned long flags, restorer, mask;
};

static uint64_t ignored, blocked;
static struct rlimit open_files;

// The Go runtime changes all of this before main runs, and the shell must inherit the caller's.
__attribute__((constructor(101))) static void remember(void) {
	for (int sig = 1; sig <= 64; sig++) {
		struct kernel_sigaction old = {0};
		raw(SYS_rt_sigaction, sig, 0, (long)&old, 8);
		if (old.handler == SIG_IGN) ignored |= 1ULL << (sig - 1);
	}
	raw(SYS_rt_sigprocmask, SIG_BLOCK, 0, (long)&blocked, 8);
	getrlimit(RLIMIT_NOFILE, &open_files);
	// Go would fill a closed standard descriptor for good. Ours closes again at exec.
	for (int fd = 0; fd < 3; fd++)
		if (fcntl(fd, F_GETFD) < 0) open("/dev/null", O_RDWR | O_CLOEXEC);
}

static void restore_handlers(void) {
	for (int sig = 1; sig <= 64; sig++) {
		struct kernel_sigaction act = {ignored >> (sig - 1) & 1 ? SIG_IGN : SIG_DFL, 0, 0, 0};
		raw(SYS_rt_sigaction, sig, (long)&act, 0, 8);
	}
}

static void restore_limit(void) { raw(SYS_prlimit64, 0, RLIMIT_NOFILE, (long)&open_files, 0); }

static long execute(struct plan *p) {
	raw(SYS_rt_sigprocmask, SIG_SETMASK, (long)&blocked, 0, 8);
	return raw(SYS_execve, (long)p->path, (long)p->argv, (long)p->envp, 0);
}

static void check(struct plan *p, int step, long result) {
	if (result >= 0) return;
	p->failed_step = step;
	p->failed_errno = -result;
	raw(SYS_exit_group, step != STEP_EXEC ? 125 : result == -ENOENT ? 127 : 126, 0, 0, 0);
}

static void load_filter(struct plan *p) {
	struct sock_fprog prog = {p->filter_len, p->filter};
	long flags = p->want_listener ? SECCOMP_FILTER_FLAG_NEW_LISTENER : 0;
	long fd = -EINVAL;
	if (p->want_listener) fd = raw(SYS_seccomp, SECCOMP_SET_MODE_FILTER, flags | FLAG_WAIT_KILLABLE_RECV, (long)&prog, 0);
	p->killable = fd >= 0;
	if (fd == -EINVAL) fd = raw(SYS_seccomp, SECCOMP_SET_MODE_FILTER, flags, (long)&prog, 0);
	check(p, STEP_FILTER, fd);
	p->listener = fd;
}

static int child(void *arg) {
	struct plan *p = arg;
	restore_handlers();
	if (p->own_group) check(p, STEP_GROUP, raw(SYS_setpgid, 0, 0, 0, 0));
	if (p->foreground_tty >= 0) {
		int group = raw(SYS_getpid, 0, 0, 0, 0);
		check(p, STEP_GROUP, raw(SYS_ioctl, p->foreground_tty, TIOCSPGRP, (long)&group, 0));
	}
	// Without its supervisor the shell could do nothing, and nobody would wait for it.
	raw(SYS_prctl, PR_SET_PDEATHSIG, SIGKILL, 0, 0);
	if (raw(SYS_getppid, 0, 0, 0, 0) != p->parent) return 125;
	if (p->filter) {
		check(p, STEP_NO_NEW_PRIVS, raw(SYS_prctl, PR_SET_NO_NEW_PRIVS, 1, 0, 0));
		if (p->landlock >= 0) check(p, STEP_LANDLOCK, raw(NR_LANDLOCK_RESTRICT_SELF, p->landlock, 0, 0, 0));
		load_filter(p);
	}
	restore_limit();
	__atomic_store_n(&p->state, STATE_FILTERED, __ATOMIC_SEQ_CST);
	raw(SYS_futex, (long)&p->state, FUTEX_WAKE, INT_MAX, 0);
	while (p->hold && __atomic_load_n(&p->state, __ATOMIC_SEQ_CST) == STATE_FILTERED)
		raw(SYS_futex, (long)&p->state, FUTEX_WAIT, STATE_FILTERED, 0);
	check(p, STEP_EXEC, execute(p));
	return 125;
}

static void nothing(int sig) { (void)sig; }

// Sharing the descriptor table hands us the listener without sendmsg, which the filter traps.
// Exec unshares the table, and closes every descriptor of ours.
int agentsh_spawn(struct plan *p) {
	// Go's handlers all restart the call that they interrupt. This one must not.
	sigaction(INTERRUPT_SIGNAL, &(struct sigaction){.sa_handler = nothing, .sa_flags = SA_ONSTACK}, NULL);
	static char stack[32 << 10] __attribute__((aligned(16)));
	uint64_t all = ~0ULL, old;
	p->state = STATE_STARTING;
	p->parent = getpid();
	raw(SYS_rt_sigprocmask, SIG_SETMASK, (long)&all, (long)&old, 8);
	int pid = clone(child, stack + sizeof stack, CLONE_VM | CLONE_FILES | CLONE_CHILD_CLEARTID | SIGCHLD, p, NULL, NULL, &p->state);
	if (pid < 0) pid = -errno;
	raw(SYS_rt_sigprocmask, SIG_SETMASK, (long)&old, 0, 8);
	return pid;
}

int agentsh_replace(struct plan *p) {
	restore_handlers();
	restore_limit();
	return -execute(p);
}

void agentsh_shield(void) {
	static const int fatal[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGABRT, SIGPIPE, SIGTSTP, SIGTTIN, SIGTTOU, SIGXFSZ};
	for (unsigned i = 0; i < sizeof fatal / sizeof *fatal; i++) signal(fatal[i], SIG_IGN);
	// If the caller ignored it, our children would leave no status.
	// A signal for each stop of a tracee would only wake another thread.
	sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL, .sa_flags = SA_NOCLDSTOP}, NULL);
}
