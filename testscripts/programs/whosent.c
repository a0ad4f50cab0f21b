// whosent sends to itself on each type of unix socket, in several ways and beside a second thread, under a
// fast timer. It prints whether the receiver saw its pid: "own" or "other".
#include <err.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <unistd.h>

static void tick(int unused) {}
static void *idle(void *unused) {
	for (;;) pause();
	return NULL;
}

static int own(int pair[2], const char *way) {
	union { struct cmsghdr h; char room[CMSG_SPACE(sizeof(struct ucred))]; } control = {{CMSG_LEN(sizeof(struct ucred)), SOL_SOCKET, SCM_CREDENTIALS}};
	struct ucred sender = {getpid(), getuid(), getgid()};
	struct iovec spans[] = {{"ab", 2}, {"cd", 2}};
	struct msghdr m = {.msg_iov = spans, .msg_iovlen = strcmp(way, "spans") ? 1 : 2};
	if (!strcmp(way, "credentials")) {
		memcpy(CMSG_DATA(&control.h), &sender, sizeof sender);
		m.msg_control = &control, m.msg_controllen = sizeof control;
	} else if (!strcmp(way, "rights")) {
		control.h = (struct cmsghdr){CMSG_LEN(sizeof(int)), SOL_SOCKET, SCM_RIGHTS};
		m.msg_control = &control, m.msg_controllen = CMSG_SPACE(sizeof(int));
	}
	char text[8];
	ssize_t size = 2 * m.msg_iovlen;
	if (sendmsg(pair[0], &m, 0) != size) err(1, "sendmsg");
	m = (struct msghdr){.msg_iov = &(struct iovec){text, sizeof text}, .msg_iovlen = 1, .msg_control = &control, .msg_controllen = sizeof control};
	if (recvmsg(pair[1], &m, 0) != size || memcmp(text, "abcd", size)) errx(1, "the message changed");
	if (recv(pair[1], text, 1, MSG_DONTWAIT) >= 0) errx(1, "the message came twice");
	return !memcmp(CMSG_DATA(&control.h), &sender, sizeof sender);
}

int main(void) {
	pthread_t thread;
	pthread_create(&thread, NULL, idle, NULL);
	signal(SIGALRM, tick);
	setitimer(ITIMER_REAL, &(struct itimerval){{0, 500}, {0, 500}}, NULL);
	const char *types[] = {[SOCK_STREAM] = "stream", [SOCK_DGRAM] = "datagram", [SOCK_SEQPACKET] = "seqpacket"};
	for (int type = 0; type <= SOCK_SEQPACKET; type++) {
		int pair[2];
		if (!types[type]) continue;
		if (socketpair(AF_UNIX, type, 0, pair) || setsockopt(pair[1], SOL_SOCKET, SO_PASSCRED, &(int){1}, sizeof(int))) err(1, "socketpair");
		for (const char **way = (const char *[]){"plain", "spans", "credentials", "rights", NULL}; *way; way++) {
			int all = 1;
			for (int round = 0; round < 20; round++) all &= own(pair, *way);
			printf("%s %s: %s\n", types[type], *way, all ? "own" : "other");
		}
	}
	sigset_t blocked;
	pthread_sigmask(SIG_BLOCK, NULL, &blocked);
	if (!sigisemptyset(&blocked)) errx(1, "signals stayed blocked");
	return 0;
}
