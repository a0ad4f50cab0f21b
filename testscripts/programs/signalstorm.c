// signalstorm restart|fail ROUNDS makes calls that fail if they are performed twice, under a timer's signals.
// With "fail" the handler lacks SA_RESTART, and a call that answers EINTR must not have happened.
// It prints the number of signals and of EINTRs.
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/un.h>
#include <unistd.h>

static volatile sig_atomic_t signals;
static int interruptions, restart, slow = 1;

// The handler sets the next alarm, so that a slow machine still gets on.
static void ring(int sig) { setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = (10 + ++signals * 37 % 300) * slow * slow}, NULL); }

#define ONCE(call)                                                          \
	({                                                                      \
		long result;                                                        \
		while ((result = call) < 0 && errno == EINTR && !restart) interruptions++; \
		if (result < 0) err(1, #call);                                      \
		result;                                                             \
	})

int main(int argc, char **argv) {
	if (argc != 3) errx(2, "usage: signalstorm restart|fail ROUNDS");
	// Under emulation a call takes milliseconds to be received.
	if (getenv("SLOW")) slow = atoi(getenv("SLOW"));
	restart = !strcmp(argv[1], "restart");
	struct sockaddr_un address = {AF_UNIX, "storm.sock"};
	int server = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK, 0), client = socket(AF_UNIX, SOCK_DGRAM, 0), next = dup(0);
	close(next);
	sigaction(SIGALRM, &(struct sigaction){.sa_handler = ring, .sa_flags = restart ? SA_RESTART : 0}, NULL);
	ring(0);
	ONCE(bind(server, (void *)&address, sizeof address));
	for (int round = atoi(argv[2]); round > 0; round--) {
		ONCE(mkdir("storm", 0700));
		int fd = ONCE(open("storm/a", O_WRONLY | O_CREAT | O_EXCL, 0600)), got;
		if (fd != next) errx(1, "open returned %d, not %d", fd, next);
		close(fd);
		ONCE(rename("storm/a", "storm/b"));
		ONCE(symlink("b", "storm/c"));
		ONCE(link("storm/b", "storm/d"));
		ONCE(unlink("storm/b"));
		ONCE(unlink("storm/c"));
		ONCE(unlink("storm/d"));
		ONCE(rmdir("storm"));
		ONCE(sendto(client, &round, sizeof round, 0, (void *)&address, sizeof address));
		if (read(server, &got, sizeof got) < 0 || got != round || read(server, &got, sizeof got) > 0) errx(1, "a datagram was lost or doubled");
	}
	ONCE(unlink("storm.sock"));
	signal(SIGALRM, SIG_IGN);
	printf("%d signals, %d interruptions\n", signals, interruptions);
	return 0;
}
