#include <sys/types.h>

// outcome is shared with a trial's processes, so that it survives a filter that kills them.
struct outcome {
	// step is the last one begun, and error its errno: 0 if the call succeeded and did the wrong thing.
	const char *step;
	int error, works, signal;
	// seen is what the subject's call returned.
	long seen;
};

typedef void (*trial)(void);

// agentsh_try runs a trial in a process of its own.
struct outcome agentsh_try(trial run);

void try_filter(void), try_notify(void), try_continue(void), try_addfd(void), try_addfd_send(void);
void try_killable(void), try_wake_up(void), try_pidfd(void), try_getfd(void), try_seize(void);
void try_trace(void), try_readv(void), try_proc_mem(void), try_openat2(void), try_landlock(void), try_unshare(void);

// The rest is for trials. Each of these ends the trial if it fails.
extern struct outcome *trial_outcome;
#define STEP(name, call) (trial_outcome->step = name, trial_check(call))
long trial_check(long result);
void trial_expect(const char *complaint, int holds);
// trial_subject forks a process that runs body, and trial_seen waits for what body returned.
pid_t trial_subject(long (*body)(void));
long trial_seen(void);
// trial_filter makes getppid end in action, and returns the listener if flags ask for one.
int trial_filter(unsigned action, unsigned flags);
long trial_call(void);
