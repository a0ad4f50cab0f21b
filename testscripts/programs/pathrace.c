// pathrace ROUNDS FILE opens FILE with openat2, while a second thread keeps setting and clearing O_PATH.
// It counts the descriptors that only pin the file, those that can read it, and the failures.
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

enum { NR_OPENAT2 = 437 };
static volatile uint64_t how[3];

static void *race(void *unused) {
	prctl(PR_SET_TIMERSLACK, 1);
	for (;; nanosleep(&(struct timespec){.tv_nsec = 10000}, NULL)) how[0] ^= O_PATH;
	return NULL;
}

int main(int argc, char **argv) {
	if (argc != 3) errx(2, "two arguments");
	int counts[3] = {0};
	pthread_t thread;
	pthread_create(&thread, NULL, race, NULL);
	for (int round = atoi(argv[1]); round > 0; round--) {
		char byte;
		how[0] = round & 1 ? O_PATH : 0;
		int fd = syscall(NR_OPENAT2, AT_FDCWD, argv[2], how, sizeof how);
		counts[fd < 0 ? 2 : read(fd, &byte, 1) >= 0]++;
		close(fd);
	}
	printf("pinned %d readable %d failed %d\n", counts[0], counts[1], counts[2]);
	return 0;
}
