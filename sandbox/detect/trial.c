// A trial plays the supervisor, and its child the supervised task. Both are forks of a Go
// process, so they only make system calls.
#define _GNU_SOURCE
#include "trial.h"

#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stddef.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define PATIENCE_SECONDS 20

struct outcome *trial_outcome;
static pid_t subject;

static void finish(void) {
	if (subject > 0 && kill(subject, SIGKILL) == 0) waitpid(subject, NULL, 0);
	_exit(0);
}

long trial_check(long result) {
	if (result >= 0) return result;
	trial_outcome->error = errno;
	finish();
	return -1;
}

void trial_expect(const char *complaint, int holds) {
	if (holds) return;
	trial_outcome->step = complaint;
	finish();
}

pid_t trial_subject(long (*body)(void)) {
	if ((subject = STEP("fork", fork())) > 0) return subject;
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	alarm(PATIENCE_SECONDS);
	trial_outcome->seen = body();
	_exit(0);
}

long trial_seen(void) {
	STEP("wait", waitpid(subject, NULL, 0));
	subject = 0;
	return trial_outcome->seen;
}

int trial_filter(unsigned action, unsigned flags) {
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_getppid, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, action),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
	};
	struct sock_fprog program = {sizeof code / sizeof *code, code};
	STEP("set no_new_privs", prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0));
	return STEP("load a filter", syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, flags, &program));
}

long trial_call(void) {
	long result = syscall(SYS_getppid);
	return result < 0 ? -errno : result;
}

static void begin(trial run) {
	sigset_t none;
	for (int sig = 1; sig < NSIG; sig++) signal(sig, SIG_DFL);
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	// A filter that kills would leave a core file.
	setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
	alarm(PATIENCE_SECONDS);
	run();
	trial_outcome->works = 1;
	finish();
}

struct outcome agentsh_try(trial run) {
	trial_outcome = mmap(NULL, sizeof *trial_outcome, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (trial_outcome == MAP_FAILED) return (struct outcome){.step = "mmap", .error = errno};
	trial_outcome->step = "fork";
	// Go's handlers must not run in the child.
	sigset_t all, old;
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &old);
	int status = 0;
	pid_t pid = fork();
	if (pid == 0) begin(run);
	if (pid < 0) trial_outcome->error = errno;
	pthread_sigmask(SIG_SETMASK, &old, NULL);
	while (pid > 0 && waitpid(pid, &status, 0) < 0 && errno == EINTR) continue;
	struct outcome result = *trial_outcome;
	if (WIFSIGNALED(status)) result.signal = WTERMSIG(status);
	munmap(trial_outcome, sizeof result);
	return result;
}
