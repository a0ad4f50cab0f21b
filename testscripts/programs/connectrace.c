// connectrace ROUNDS PORT OTHER connects to PORT on 127.0.0.1 again and again, while a second thread keeps
// swapping the port with OTHER. It counts the connections by the port that they reached, and the refusals.
// connectrace ROUNDS PORT sends without an address on a unix socket, while a second thread keeps swapping in a
// UDP socket and the address of PORT. It counts the messages that the unix socket got.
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

static int pair[2], udp, swapped;
static struct msghdr message = {.msg_iov = &(struct iovec){"x", 1}, .msg_iovlen = 1, .msg_namelen = sizeof to};

static void *swap(void *unused) {
	prctl(PR_SET_TIMERSLACK, 1);
	for (unsigned i = 0;; i++) {
		dup2(i & 1 ? udp : pair[0], swapped);
		message.msg_name = i & 1 ? (void *)&to : NULL;
		nanosleep(&(struct timespec){.tv_nsec = 10000}, NULL);
	}
	return NULL;
}

static int sends(int rounds, int port) {
	int arrived = 0;
	char byte;
	pthread_t thread;
	to.sin_addr.s_addr = htonl(INADDR_LOOPBACK), to.sin_port = htons(port);
	if (socketpair(AF_UNIX, SOCK_SEQPACKET, 0, pair)) err(1, "socketpair");
	udp = socket(AF_INET, SOCK_DGRAM, 0), swapped = dup(pair[0]);
	pthread_create(&thread, NULL, swap, NULL);
	while (rounds--) {
		sendmsg(swapped, &message, 0);
		arrived += recv(pair[1], &byte, 1, MSG_DONTWAIT) == 1;
	}
	printf("arrived %d\n", arrived);
	return 0;
}

int main(int argc, char **argv) {
	if (argc == 3) return sends(atoi(argv[1]), atoi(argv[2]));
	if (argc != 4) errx(2, "two or three arguments");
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
