#define _GNU_SOURCE
#include "front.h"

#include <errno.h>
#include <malloc.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <unistd.h>

int agentsh_link = -1, agentsh_front_pid, agentsh_caller_pid;

// Only main.go defines it, so that a test binary that links this package does not split.
extern int agentsh_main __attribute__((weak));

static char **first_environment;

// These subcommands supervise nothing. Keep equal to the commands of ui/cli.
static int is_tool(int argc, char **argv) {
	static const char *const tools[] = {
		"detect", "check", "init", "presets", "why", "learn", "approve", "sessions", "log", "replay", "report", "verify",
		"show", "diff", "undo", "redo", "ps", "stop", "allow",
		"help", "completion", "manual", "__complete", "__completeNoDesc", "--help", "--version",
	};
	if (argc < 2 || strncmp(basename(argv[0]), "agentsh", 7) != 0) return 0;
	for (unsigned i = 0; i < sizeof tools / sizeof *tools; i++)
		if (strcmp(argv[1], tools[i]) == 0) return 1;
	for (int i = 2; i < argc && strcmp(argv[1], "launch") == 0 && strcmp(argv[i], "--") != 0; i++)
		if (strcmp(argv[i], "--shell-only") == 0) return 1;
	return 0;
}

// These are meant for the user's Go programs, not for our runtime. Environ puts them back.
static void hide_from_runtime(char **envp) {
	static const char *const names[] = {"GODEBUG=", "GOGC=", "GOMAXPROCS=", "GOMEMLIMIT=", "GOTRACEBACK="};
	for (; *envp; envp++)
		for (unsigned i = 0; **envp == 'G' && i < sizeof names / sizeof *names; i++)
			if (strncmp(*envp, names[i], strlen(names[i])) == 0) **envp = AGENTSH_HIDDEN;
}

static void give_up(void) {
	agentsh_explain("start the supervisor", errno);
	_exit(125);
}

// Go cannot fork, and a second exec would double the start-up time. So the process splits before
// the runtime starts: the parent stays in C as the front, and the child goes on into Go.
__attribute__((constructor(102))) static void split(int argc, char **argv, char **envp) {
	first_environment = envp;
	if (!&agentsh_main) return;
	agentsh_make_room();
	// Each thread of the runtime frees one small block, for which malloc would map an arena.
	mallopt(M_ARENA_MAX, 1);
	if (is_tool(argc, argv)) return;
	hide_from_runtime(envp);
	if (prctl(AGENTSH_QUERY, 0, 0, 0, 0) > 0) return;
	int link[2];
	sigset_t all, old;
	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, link) < 0 || !agentsh_has_descriptors(link[1])) give_up();
	sigfillset(&all);
	sigprocmask(SIG_SETMASK, &all, &old);
	signal(SIGCHLD, SIG_DFL);
	agentsh_front_pid = getpid();
	agentsh_caller_pid = getppid();
	pid_t pid = fork();
	if (pid > 0) agentsh_front(link[0], pid);
	if (pid < 0) give_up();
	agentsh_link = link[1];
	close(link[0]);
	sigemptyset(&all);
	sigprocmask(SIG_SETMASK, &all, NULL);
}

// Wipes what /proc/PID/environ shows.
void agentsh_blank(void) {
	for (char **v = first_environment; *v; v++) explicit_bzero(*v, strlen(*v));
}
