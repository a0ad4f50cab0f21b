// execrace ROUNDS WHICH OTHER PATH ARGV... executes PATH in one child after another, while a second thread keeps
// swapping something with OTHER. WHICH is an index into ARGV, or "path", of which only the last byte may differ.
// It counts the children that exit 0 (allowed), that exit 1 (forbidden), and the rest (stopped).
#include <err.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static char *other, *volatile *slot;
static volatile char *last;

static void swap(void) {
	char *mine = slot ? *slot : NULL, byte = *last;
	if (slot) *slot = other, other = mine;
	else *last = *other, *other = byte;
}

// Short sleeps keep the swaps coming on a busy machine, where a spinning thread would wait for its turn.
static void *race(void *unused) {
	prctl(PR_SET_TIMERSLACK, 1);
	for (;;) {
		nanosleep(&(struct timespec){.tv_nsec = 20000}, NULL);
		swap();
	}
	return NULL;
}

int main(int argc, char **argv) {
	if (argc < 6) errx(2, "too few arguments");
	int counts[3] = {0}, status;
	other = argv[3];
	last = argv[4] + strlen(argv[4]) - 1;
	if (strcmp(argv[2], "path")) slot = &argv[5 + atoi(argv[2])];
	else other += strlen(other) - 1;
	for (int round = atoi(argv[1]); round > 0; round--) {
		swap();
		pid_t child = fork();
		if (child == 0) {
			pthread_t thread;
			pthread_create(&thread, NULL, race, NULL);
			execv(argv[4], argv + 5);
			_exit(126);
		}
		if (child < 0 || waitpid(child, &status, 0) < 0) err(2, "child");
		counts[WIFEXITED(status) && WEXITSTATUS(status) < 2 ? WEXITSTATUS(status) : 2]++;
	}
	printf("allowed %d forbidden %d stopped %d\n", counts[0], counts[1], counts[2]);
	return 0;
}
