// The trials of the filter and its listener.
#define _GNU_SOURCE
#include "trial.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stdint.h>
#include <sys/ioctl.h>
#include <unistd.h>

// The build machine's headers may be older than these.
#define FLAG_WAIT_KILLABLE_RECV (1 << 5)
#define ADDFD_FLAG_SEND (1 << 1)
#define IOCTL_SET_FLAGS SECCOMP_IOW(4, uint64_t)
#define SYNC_WAKE_UP 1

// No process has this id, so getppid cannot return it by itself.
#define ANSWER (1 << 30)

static int listener;
static struct seccomp_notif request;

static void listen_with(unsigned flags) { listener = trial_filter(SECCOMP_RET_USER_NOTIF, SECCOMP_FILTER_FLAG_NEW_LISTENER | flags); }

static void receive(long (*body)(void)) {
	trial_subject(body);
	STEP("receive a call", ioctl(listener, SECCOMP_IOCTL_NOTIF_RECV, &request));
}

static void answer(long value, unsigned flags) {
	STEP("answer a call", ioctl(listener, SECCOMP_IOCTL_NOTIF_SEND, &(struct seccomp_notif_resp){.id = request.id, .val = value, .flags = flags}));
}

static void answer_arrives(void) {
	answer(ANSWER, 0);
	trial_expect("the answer did not arrive", trial_seen() == ANSWER);
}

void try_filter(void) {
	trial_filter(SECCOMP_RET_ERRNO | EDOM, 0);
	trial_expect("the filter was accepted, and has no effect", trial_call() == -EDOM);
}

void try_notify(void) {
	listen_with(0);
	receive(trial_call);
	answer_arrives();
}

void try_continue(void) {
	listen_with(0);
	receive(trial_call);
	answer(0, SECCOMP_USER_NOTIF_FLAG_CONTINUE);
	trial_expect("the call did not run", trial_seen() == getpid());
}

static long read_from_result(void) {
	char byte = 0;
	long fd = trial_call();
	return fd > 2 && read(fd, &byte, 1) == 1 && byte == 'x';
}

static void hand_over(unsigned flags) {
	int ends[2];
	listen_with(0);
	receive(read_from_result);
	STEP("make a pipe", pipe(ends));
	STEP("write to a pipe", write(ends[1], "x", 1));
	struct seccomp_notif_addfd add = {.id = request.id, .flags = flags, .srcfd = ends[0]};
	int fd = STEP("add a descriptor", ioctl(listener, SECCOMP_IOCTL_NOTIF_ADDFD, &add));
	if (!flags) answer(fd, 0);
	trial_expect("the descriptor did not arrive", trial_seen() == 1);
}

void try_addfd(void) { hand_over(0); }
void try_addfd_send(void) { hand_over(ADDFD_FLAG_SEND); }

static void nothing(int sig) { (void)sig; }

void try_killable(void) {
	sigaction(SIGUSR1, &(struct sigaction){.sa_handler = nothing}, NULL);
	listen_with(FLAG_WAIT_KILLABLE_RECV);
	receive(trial_call);
	STEP("signal the caller", kill(request.pid, SIGUSR1));
	answer_arrives();
}

void try_wake_up(void) {
	listen_with(0);
	STEP("set the listener's flags", ioctl(listener, IOCTL_SET_FLAGS, SYNC_WAKE_UP));
	receive(trial_call);
	answer_arrives();
}
