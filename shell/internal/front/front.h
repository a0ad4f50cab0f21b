#include <stdint.h>

// A trapped prctl by which agentsh asks whether it is inside another. Keep equal to sandbox.queryOption.
#define AGENTSH_QUERY 0x41475348

// Takes the place of the G in a variable that the Go runtime must not see.
#define AGENTSH_HIDDEN 1

// The exit status of a supervisor that could not start a thread.
#define AGENTSH_NO_THREAD 111

enum {
	// To the front. The value is a pid, a signal, or a wait status.
	MSG_STARTED = 1, MSG_STOP, MSG_STOP_GROUP, MSG_EXIT, MSG_EXIT_LINGERING,
	// From the front: a signal that it alone got, or that its whole process group got.
	MSG_SIGNAL, MSG_GROUP_SIGNAL,
};

struct message {
	int32_t kind, value;
};

// In the supervisor, agentsh_link is the socket to the front. Elsewhere it is -1.
extern int agentsh_link, agentsh_front_pid, agentsh_caller_pid;

void agentsh_front(int link, int supervisor);
void agentsh_blank(void);
void agentsh_explain(const char *what, int error);
void agentsh_make_room(void);
int agentsh_restore_limits(int pid);
int agentsh_has_descriptors(int last_used);
