#define _GNU_SOURCE
#include "front.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

static int link_fd, witness_fd = -1, terminal = -1;
static pid_t supervisor, shell, witness;
static struct termios first_modes;

static void tell(int kind, int value) {
	struct message m = {kind, value};
	send(link_fd, &m, sizeof m, MSG_NOSIGNAL | MSG_DONTWAIT);
}

static sigset_t only(int sig) {
	sigset_t set;
	sigemptyset(&set);
	sigaddset(&set, sig);
	return set;
}

static int take_pending(int sig) {
	sigset_t set = only(sig);
	return sigtimedwait(&set, NULL, &(struct timespec){0}) == sig;
}

// A signal does not say whether it was sent to us or to our group, and in the second case the shell
// has it already. The witness is a member of the group that nobody addresses: it has the signal
// pending only then, and has it before us, since the kernel starts with the newest member.
static int bear_witness(void *fd) {
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	if (getppid() != agentsh_front_pid) return 0;
	for (char sig; read((long)fd, &sig, 1) == 1;) {
		sig = take_pending(sig);
		if (write((long)fd, &sig, 1) != 1) break;
	}
	return 0;
}

static void start_witness(void) {
	static char stack[16 << 10] __attribute__((aligned(16)));
	int pair[2];
	if (socketpair(AF_UNIX, SOCK_STREAM, 0, pair) < 0) return;
	witness = clone(bear_witness, stack + sizeof stack, CLONE_VM | CLONE_FILES | SIGCHLD, (void *)(long)pair[1]);
	if (witness > 0) witness_fd = pair[0];
}

static int group_got(char sig) {
	struct pollfd answer = {witness_fd, POLLIN, 0};
	if (witness_fd < 0) return 0;
	if (write(witness_fd, &sig, 1) == 1 && poll(&answer, 1, 500) == 1 && read(witness_fd, &sig, 1) == 1) return sig;
	witness_fd = -1;
	return 0;
}

// Suffers a signal's default action, and returns if that was to stop or to do nothing.
static void suffer(pid_t target, int sig) {
	sigset_t set = only(sig);
	signal(sig, SIG_DFL);
	kill(target, sig);
	sigprocmask(SIG_UNBLOCK, &set, NULL);
	sigprocmask(SIG_BLOCK, &set, NULL);
}

static void end_as(int status, int reap) {
	if (witness > 0) kill(witness, SIGKILL);
	// Where process 1 reaps nothing, as in many containers, orphans would stay as zombies.
	if (reap) waitpid(supervisor, NULL, 0);
	if (witness > 0) waitpid(witness, NULL, 0);
	if (WIFSIGNALED(status)) suffer(getpid(), WTERMSIG(status));
	_exit(WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status));
}

static void supervisor_died(void) {
	int status = 0;
	waitpid(supervisor, &status, 0);
	if (terminal >= 0 && tcgetpgrp(terminal) == getpgrp()) tcsetattr(terminal, TCSANOW, &first_modes);
	// Until the shell starts, the supervisor is in our group and gets the group's signals.
	if (!shell && WIFSIGNALED(status) && take_pending(WTERMSIG(status))) end_as(status, 0);
	if (status == AGENTSH_NO_THREAD << 8) {
		agentsh_explain("the session is over: the supervisor cannot start a thread", EAGAIN);
		end_as(125 << 8, 0);
	}
	dprintf(2, "agentsh: the supervisor ended unexpectedly (%s %d), so the session is over\n",
		WIFSIGNALED(status) ? "signal" : "status", WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status));
	end_as(125 << 8, 0);
}

// The report of a stop may be read after the group has been continued.
static int shell_is_stopped(void) {
	char text[512] = {0};
	snprintf(text, sizeof text, "/proc/%d/stat", shell);
	int fd = open(text, O_RDONLY);
	char *end = read(fd, text, sizeof text - 1) > 0 ? strrchr(text, ')') : NULL;
	close(fd);
	return end && (end[2] == 'T' || end[2] == 't');
}

static void obey(struct message m) {
	switch (m.kind) {
	case MSG_STARTED:
		shell = m.value;
		break;
	case MSG_STOP:
	case MSG_STOP_GROUP:
		if (!shell_is_stopped()) break;
		suffer(m.kind == MSG_STOP ? getpid() : 0, m.value);
		// An orphaned group does not stop, and nothing would continue the shell.
		sigset_t pending;
		sigpending(&pending);
		if (!sigismember(&pending, SIGCONT)) tell(MSG_SIGNAL, SIGCONT);
		break;
	case MSG_EXIT:
	case MSG_EXIT_LINGERING:
		end_as(m.value, m.kind == MSG_EXIT);
	}
}

static void close_between(unsigned first, unsigned last) {
	if (first > last || syscall(436 /* close_range */, first, last, 0) == 0) return;
	for (unsigned fd = first; fd <= last && fd < 1024; fd++) close(fd);
}

// The caller must see end-of-file when the shell closes a descriptor, so we keep only standard error.
static void drop_descriptors(void) {
	close_between(3, link_fd - 1);
	close_between(link_fd + 1, ~0U);
	for (int fd = 0; fd < 3 && terminal < 0; fd++)
		if (tcgetattr(fd, &first_modes) == 0) terminal = dup(fd);
	close_between(0, 1);
}

// agentsh_front stands in for the shell: the caller waits for it and signals it. It never returns.
void agentsh_front(int link, int child) {
	link_fd = link;
	supervisor = child;
	prctl(PR_SET_NAME, "agentsh-front");
	prctl(PR_SET_DUMPABLE, 0);
	agentsh_blank();
	drop_descriptors();
	start_witness();
	sigset_t all;
	sigfillset(&all);
	sigdelset(&all, SIGCHLD);
	struct pollfd ready[] = {{link, POLLIN, 0}, {signalfd(-1, &all, 0), POLLIN, 0}};
	for (int early = 1;;) {
		struct message m;
		struct signalfd_siginfo info;
		if (poll(ready, shell ? 2 : 1, -1) <= 0) continue;
		if (ready[0].revents) {
			// Unread messages of ours reset the link, and that error is reported before the last of its own.
			if (read(link, &m, sizeof m) != sizeof m && read(link, &m, sizeof m) != sizeof m) supervisor_died();
			obey(m);
			// What came before the shell existed did not reach it, whoever it was sent to.
			for (int sig; early && (sig = sigtimedwait(&all, NULL, &(struct timespec){0})) > 0;) {
				group_got(sig);
				tell(MSG_SIGNAL, sig);
			}
			early = 0;
		} else if (read(ready[1].fd, &info, sizeof info) == sizeof info && (pid_t)info.ssi_pid != supervisor) {
			tell(group_got(info.ssi_signo) ? MSG_GROUP_SIGNAL : MSG_SIGNAL, info.ssi_signo);
		}
	}
}
