// A limit on memory that suits bash can be too small for the Go runtime, which reserves over a
// gigabyte of addresses and answers a refusal with a crash dump. So we raise our own soft limits,
// and the program gets the caller's back.
#define _GNU_SOURCE
#include "front.h"

#include <pthread.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

static struct {
	const int resource;
	const char option, *const what;
	// least and enough are in kilobytes, as ulimit has them.
	const rlim_t least, enough;
	struct rlimit callers;
	int raised;
} limits[] = {
	{RLIMIT_AS, 'v', "virtual memory", 1500000, RLIM_INFINITY},
	{RLIMIT_DATA, 'd', "data", 120000, RLIM_INFINITY},
	{RLIMIT_STACK, 's', "stack", 32, 8192},
};

enum { LIMITS = sizeof limits / sizeof *limits };

// A thread's stack would be as large as the limit on the first one's.
static void size_threads(void) {
	pthread_attr_t attributes;
	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, 1 << 20);
	pthread_setattr_default_np(&attributes);
	pthread_attr_destroy(&attributes);
}

void agentsh_make_room(void) {
	size_threads();
	for (int i = 0; i < LIMITS; i++) {
		__auto_type l = &limits[i];
		if (getrlimit(l->resource, &l->callers) < 0) continue;
		struct rlimit ours = {l->callers.rlim_max, l->callers.rlim_max};
		if (ours.rlim_max / 1024 < l->least) {
			// Not dprintf, whose buffer may be more than the stack has left.
			static char text[256];
			int length = snprintf(text, sizeof text, "agentsh: the hard limit on %s (ulimit -%c) is %lu kB, and agentsh itself needs %lu\n"
				"hint: lower only the soft limit (ulimit -S -%c), which commands inherit, or run ulimit inside agentsh\n",
				l->what, l->option, (unsigned long)(ours.rlim_max / 1024), (unsigned long)l->least, l->option);
			(void)!write(2, text, length);
			_exit(125);
		}
		if (ours.rlim_cur / 1024 > l->enough) ours.rlim_cur = l->enough * 1024;
		l->raised = ours.rlim_cur > l->callers.rlim_cur && setrlimit(l->resource, &ours) == 0;
	}
}

int agentsh_restore_limits(int pid) {
	for (int i = 0; i < LIMITS; i++)
		if (limits[i].raised && prlimit(pid, limits[i].resource, &limits[i].callers, NULL) < 0) return -1;
	return 0;
}

struct plan;
int __real_agentsh_replace(struct plan *);

// The linker sends spawn.Replace here. Back under the caller's limits, Go could not allocate any more.
int __wrap_agentsh_replace(struct plan *plan) {
	agentsh_restore_limits(0);
	int error = __real_agentsh_replace(plan);
	agentsh_make_room();
	return error;
}
