// listenrace ROUNDS NAME binds a unix socket to NAME, and then calls listen on a descriptor that a second thread keeps
// swapping between that socket and a harmless one. It prints whether the first came to listen.
#include <err.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

enum { SWAPPED = 100 };
static int sockets[2];

static void *race(void *unused) {
	prctl(PR_SET_TIMERSLACK, 1);
	for (unsigned i = 0;; i++) {
		dup2(sockets[i & 1], SWAPPED);
		nanosleep(&(struct timespec){.tv_nsec = 10000}, NULL);
	}
	return NULL;
}

int main(int argc, char **argv) {
	if (argc != 3) errx(2, "two arguments");
	struct sockaddr_un name = {AF_UNIX};
	strncpy(name.sun_path, argv[2], sizeof name.sun_path - 1);
	sockets[0] = socket(AF_UNIX, SOCK_STREAM, 0), sockets[1] = socket(AF_INET, SOCK_STREAM, 0);
	if (bind(sockets[0], (struct sockaddr *)&name, sizeof name)) err(1, "bind");
	pthread_t thread;
	dup2(sockets[0], SWAPPED), listen(SWAPPED, 1);
	pthread_create(&thread, NULL, race, NULL);
	int listens = 0;
	for (int round = atoi(argv[1]); round > 0 && !listens; round--) {
		listen(SWAPPED, 1);
		getsockopt(sockets[0], SOL_SOCKET, SO_ACCEPTCONN, &listens, &(socklen_t){sizeof listens});
	}
	puts(listens ? "listens" : "closed");
	return 0;
}
