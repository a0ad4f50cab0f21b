#include <stdint.h>

// The steps at which a child can fail, in the order of stepNames.
enum { STEP_GROUP = 1, STEP_NO_NEW_PRIVS, STEP_LANDLOCK, STEP_FILTER, STEP_EXEC };

// The values of plan.state. The kernel writes STATE_GONE when the child execs or exits.
enum { STATE_GONE, STATE_STARTING, STATE_FILTERED, STATE_RELEASED };

// plan is shared between the supervisor and its child, which runs in the same memory until it execs.
struct plan {
	char *path, **argv, **envp;
	void *filter;
	int filter_len, want_listener, hold, landlock, own_group, foreground_tty, parent;

	int state, listener, killable, failed_step, failed_errno;
};

int agentsh_spawn(struct plan *p);
int agentsh_replace(struct plan *p);
void agentsh_shield(void);
