// The Go runtime answers a lack of threads or descriptors with a crash dump. These say it in a line.
#define _GNU_SOURCE
#include "front.h"

#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

void agentsh_explain(const char *what, int error) {
	dprintf(2, "agentsh: %s: %c%s\nhint: check the limits on %s\n", what, *strerror(error) | ' ', strerror(error) + 1,
		error == EMFILE || error == ENFILE ? "open files (ulimit -n)" : "processes and memory (ulimit -u, ulimit -v, the cgroup's pids.max)");
}

int agentsh_has_descriptors(int last_used) {
	enum { NEEDED = 32 };
	struct rlimit limit;
	if (getrlimit(RLIMIT_NOFILE, &limit) < 0 || limit.rlim_max > (rlim_t)last_used + NEEDED) return 1;
	errno = EMFILE;
	return 0;
}

int __real_pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);

// The runtime's first thread is its monitor, which wakes every 20 microseconds. A new thread inherits
// our timer slack, and with more of it the monitor costs next to nothing.
static int create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *), void *arg) {
	static int created;
	if (agentsh_link < 0 || __atomic_exchange_n(&created, 1, __ATOMIC_RELAXED)) return __real_pthread_create(thread, attributes, run, arg);
	long slack = prctl(PR_GET_TIMERSLACK);
	prctl(PR_SET_TIMERSLACK, 4000000L);
	int error = __real_pthread_create(thread, attributes, run, arg);
	prctl(PR_SET_TIMERSLACK, slack);
	return error;
}

// The linker sends the runtime's calls here. A shortage often passes, as when a parallel build ends.
int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *), void *arg) {
	for (int tries = 0; tries < 200; tries++) {
		int error = create(thread, attributes, run, arg);
		if (error != EAGAIN) return error;
		usleep(10000);
	}
	// Our standard error may be a relay's by now, so the front says it.
	if (agentsh_link >= 0) _exit(AGENTSH_NO_THREAD);
	agentsh_explain("start a thread", EAGAIN);
	_exit(125);
}
