// connectrace ROUNDS PORT OTHER connects to PORT on 127.0.0.1 again and again, while a second thread keeps
// swapping the port with OTHER. It counts the connections by the port that they reached, and the refusals.
#include <arpa/inet.h>
#include <err.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

static volatile struct sockaddr_in to = {.sin_family = AF_INET};
static in_port_t ports[2];

static void *race(void *unused) {
	prctl(PR_SET_TIMERSLACK, 1);
	for (unsigned i = 0;; i++) {
		to.sin_port = ports[i & 1];
		nanosleep(&(struct timespec){.tv_nsec = 10000}, NULL);
	}
	return NULL;
}

int main(int argc, char **argv) {
	if (argc != 4) errx(2, "three arguments");
	int counts[3] = {0};
	pthread_t thread;
	ports[0] = htons(atoi(argv[2])), ports[1] = htons(atoi(argv[3]));
	to.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
	pthread_create(&thread, NULL, race, NULL);
	for (int round = atoi(argv[1]); round > 0; round--) {
		struct sockaddr_in peer;
		socklen_t size = sizeof peer;
		int fd = socket(AF_INET, SOCK_STREAM, 0);
		to.sin_port = ports[round & 1];
		if (connect(fd, (struct sockaddr *)&to, sizeof to) || getpeername(fd, (struct sockaddr *)&peer, &size)) counts[2]++;
		else counts[peer.sin_port == ports[1]]++;
		close(fd);
	}
	printf("allowed %d forbidden %d stopped %d\n", counts[0], counts[1], counts[2]);
	return 0;
}
