//go:build floor

#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

// Newer than Debian 12's headers.
#define WAIT_KILLABLE_RECV (1 << 5)
#define NOTIF_SET_FLAGS SECCOMP_IOW(4, __u64)
#define SYNC_WAKE_UP 1

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define RETURN(action) BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_##action)
#define TRAP(call) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_##call, 0, 1), RETURN(USER_NOTIF)

static int listener, shell;

static void must(int ok, const char *what) {
	if (ok) return;
	perror(what);
	_exit(125);
}

static void answer(struct seccomp_notif *n, int error) {
	struct seccomp_notif_resp r = {.id = n->id, .error = -error, .flags = error ? 0 : SECCOMP_USER_NOTIF_FLAG_CONTINUE};
	ioctl(listener, SECCOMP_IOCTL_NOTIF_SEND, &r);
}

static int directory(int tid, int fd) {
	static int known, pidfd = -1;
	if (fd != AT_FDCWD && tid != known) {
		close(pidfd);
		pidfd = syscall(SYS_pidfd_open, known = tid, 0);
	}
	if (fd != AT_FDCWD && pidfd >= 0) return syscall(SYS_pidfd_getfd, pidfd, fd, 0);
	char link[64];
	snprintf(link, sizeof link, fd == AT_FDCWD ? "/proc/%d/cwd" : "/proc/%d/fd/%d", tid, fd);
	return open(link, O_PATH);
}

static void hand_over(struct seccomp_notif *n) {
	char path[256];
	struct iovec ours = {path, sizeof path}, theirs = {(void *)n->data.args[1], sizeof path};
	ssize_t got = process_vm_readv(n->pid, &ours, 1, &theirs, 1, 0);
	// What is long, or would mean something else to us, is left to the kernel.
	if (got < 5 || !memchr(path, 0, got) || !strncmp(path, "/proc", 5) || !strncmp(path, "/dev", 4)) {
		answer(n, 0);
		return;
	}
	int flags = n->data.args[2], dir = path[0] == '/' ? AT_FDCWD : directory(n->pid, n->data.args[0]);
	int fd = openat(dir, path, flags, (mode_t)n->data.args[3]);
	if (fd < 0) {
		answer(n, errno);
	} else {
		struct seccomp_notif_addfd add = {.id = n->id, .flags = SECCOMP_ADDFD_FLAG_SEND, .srcfd = fd, .newfd_flags = flags & O_CLOEXEC};
		ioctl(listener, SECCOMP_IOCTL_NOTIF_ADDFD, &add);
		close(fd);
	}
	if (dir >= 0) close(dir);
}

static void stop_exec(struct seccomp_notif *n) {
	must(!ptrace(PTRACE_SEIZE, n->pid, 0, PTRACE_O_TRACEEXEC | PTRACE_O_EXITKILL), "floor: seize");
	ptrace(PTRACE_INTERRUPT, n->pid, 0, 0);
	answer(n, 0);
	int status, tid = waitpid(-1, &status, __WALL | __WNOTHREAD);
	ptrace(PTRACE_DETACH, tid, 0, status >> 16 ? 0 : WSTOPSIG(status));
}

static void *serve(void *unused) {
	for (;;) {
		struct seccomp_notif n = {0};
		if (ioctl(listener, SECCOMP_IOCTL_NOTIF_RECV, &n)) continue;
		if (n.data.nr == SYS_openat) hand_over(&n);
		// The main thread waits for the shell, and would take its stops too.
		else if (n.data.nr == SYS_execve && (int)n.pid != shell) stop_exec(&n);
		else answer(&n, 0);
	}
	return unused;
}

// The child shares our memory and descriptors, so the listener needs no passing.
static int child(void *arg) {
	char **argv = arg;
	unsigned writes = O_ACCMODE | O_CREAT | O_TRUNC | O_APPEND;
	struct sock_filter filter[] = {
		LOAD(nr), TRAP(execve), TRAP(mkdirat), TRAP(unlinkat), TRAP(renameat), TRAP(utimensat),
		TRAP(fchmod), TRAP(fchmodat), TRAP(fchown), TRAP(fchownat),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_openat, 0, 4), LOAD(args[2]),
		BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, O_PATH, 2, 0),
		BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, writes, 0, strcmp(argv[1], "reads") != 0),
		RETURN(USER_NOTIF), RETURN(ALLOW),
	};
	struct sock_fprog program = {sizeof filter / sizeof *filter, filter};
	prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
	int fd = syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_NEW_LISTENER | WAIT_KILLABLE_RECV, &program);
	must(fd >= 0, "floor: seccomp (needs Linux 5.19)");
	ioctl(fd, NOTIF_SET_FLAGS, SYNC_WAKE_UP);
	__atomic_store_n(&listener, fd, __ATOMIC_SEQ_CST);
	execv(argv[2], argv + 2);
	must(0, argv[2]);
	return 125;
}

int supervise(int argc, char **argv) {
	static char stack[64 << 10] __attribute__((aligned(16)));
	errno = EINVAL;
	must(argc > 2, "usage: floor reads|writes PROGRAM ARG...");
	must((shell = clone(child, stack + sizeof stack, CLONE_VM | CLONE_FILES | SIGCHLD, argv)) > 0, "floor: clone");
	int status;
	while (!__atomic_load_n(&listener, __ATOMIC_SEQ_CST)) {
		if (waitpid(shell, &status, WNOHANG)) return 125;
		sched_yield();
	}
	pthread_t server;
	must(!(errno = pthread_create(&server, NULL, serve, NULL)), "floor: thread");
	waitpid(shell, &status, 0);
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}
