// The trials of what the supervisor does to a task, and to itself.
#define _GNU_SOURCE
#include "trial.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/seccomp.h>
#include <sched.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <sys/wait.h>
#include <unistd.h>

// These have the same numbers everywhere, and may be newer than the build machine's headers.
enum { NR_PIDFD_SEND_SIGNAL = 424, NR_PIDFD_OPEN = 434, NR_OPENAT2 = 437, NR_PIDFD_GETFD = 438, NR_LANDLOCK_CREATE = 444, NR_LANDLOCK_RESTRICT = 446 };
enum { RESOLVE_NO_SYMLINKS = 4, LANDLOCK_READ_FILE = 1 << 2, LANDLOCK_REFER = 1 << 13 };

static int gate[2];
static char mark;

static long call_when_told(void) { return read(gate[0], &mark, 1) == 1 ? trial_call() : -1; }

// The subject waits at the gate, and only its copy of mark is set.
static pid_t waiting_subject(void) {
	STEP("make a pipe", pipe(gate));
	mark = 'x';
	pid_t pid = trial_subject(call_when_told);
	mark = 0;
	return pid;
}

static int open_pidfd(void) {
	pid_t pid = waiting_subject();
	return STEP("pidfd_open", syscall(NR_PIDFD_OPEN, pid, 0));
}

void try_pidfd(void) {
	int pidfd = open_pidfd(), status;
	STEP("pidfd_send_signal", syscall(NR_PIDFD_SEND_SIGNAL, pidfd, SIGSTOP, NULL, 0));
	STEP("wait", waitpid(-1, &status, WUNTRACED));
	trial_expect("the signal did not arrive", WIFSTOPPED(status));
}

void try_getfd(void) {
	int pidfd = open_pidfd(), fd = STEP("pidfd_getfd", syscall(NR_PIDFD_GETFD, pidfd, gate[1], 0));
	trial_expect("the descriptor is not the task's", write(fd, "x", 1) == 1 && trial_seen() == getpid());
}

static void expect_event(pid_t pid, int event) {
	int status;
	STEP("wait", waitpid(pid, &status, 0));
	trial_expect("the task did not stop", WIFSTOPPED(status) && status >> 16 == event);
}

void try_seize(void) {
	pid_t pid = waiting_subject();
	STEP("seize a child", ptrace(PTRACE_SEIZE, pid, 0, PTRACE_O_TRACEEXEC | PTRACE_O_EXITKILL));
	STEP("interrupt a child", ptrace(PTRACE_INTERRUPT, pid, 0, 0));
	expect_event(pid, PTRACE_EVENT_STOP);
	STEP("let go of a child", ptrace(PTRACE_DETACH, pid, 0, 0));
}

void try_trace(void) {
	trial_filter(SECCOMP_RET_TRACE, 0);
	pid_t pid = waiting_subject();
	STEP("seize a child", ptrace(PTRACE_SEIZE, pid, 0, PTRACE_O_TRACESECCOMP | PTRACE_O_EXITKILL));
	STEP("write to a pipe", write(gate[1], "x", 1));
	expect_event(pid, PTRACE_EVENT_SECCOMP);
	STEP("resume a child", ptrace(PTRACE_CONT, pid, 0, 0));
	trial_expect("the call did not run", trial_seen() == getpid());
}

void try_readv(void) {
	pid_t pid = waiting_subject();
	struct iovec at = {&mark, 1};
	STEP("read a child's memory", process_vm_readv(pid, &at, 1, &at, 1, 0));
	trial_expect("the memory is not the task's", mark == 'x');
}

void try_proc_mem(void) {
	char path[32];
	snprintf(path, sizeof path, "/proc/%d/mem", waiting_subject());
	int fd = STEP("open a child's /proc/PID/mem", open(path, O_RDWR));
	STEP("read a child's /proc/PID/mem", pread(fd, &mark, 1, (off_t)&mark));
	trial_expect("the memory is not the task's", mark == 'x');
}

void try_openat2(void) {
	uint64_t how[3] = {O_PATH, 0, RESOLVE_NO_SYMLINKS};
	STEP("openat2", syscall(NR_OPENAT2, AT_FDCWD, "/", how, sizeof how));
	trial_expect("a symlink was followed", syscall(NR_OPENAT2, AT_FDCWD, "/proc/self/.", how, sizeof how) < 0);
}

void try_landlock(void) {
	uint64_t handled = LANDLOCK_READ_FILE | LANDLOCK_REFER;
	int rules = STEP("create a ruleset", syscall(NR_LANDLOCK_CREATE, &handled, sizeof handled, 0));
	STEP("set no_new_privs", prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0));
	STEP("apply a ruleset", syscall(NR_LANDLOCK_RESTRICT, rules, 0));
	trial_expect("the ruleset was accepted, and has no effect", open("/dev/null", O_RDONLY) < 0 && errno == EACCES);
}

void try_unshare(void) { STEP("unshare", unshare(CLONE_FS)); }
