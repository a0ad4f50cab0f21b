// storm lets 100 threads, none of them the leader, make one harmless ptrace call at the same moment.
// It prints how many got EPERM.
#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { THREADS = 100 };
static pthread_barrier_t start;
static _Atomic int refused;

static void *call(void *unused) {
	pthread_barrier_wait(&start);
	refused += syscall(SYS_ptrace, -1, 0, 0, 0) < 0 && errno == EPERM;
	return NULL;
}

int main(void) {
	pthread_t threads[THREADS];
	printf("%d\n", getpid());
	fflush(stdout);
	pthread_barrier_init(&start, NULL, THREADS);
	for (int i = 0; i < THREADS; i++)
		if (pthread_create(&threads[i], NULL, call, NULL)) return 2;
	for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
	printf("refused %d\n", refused);
	return 0;
}
