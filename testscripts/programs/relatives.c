// relatives CALL SIGNAL TARGET sends a signal, by number, within a family of its own, and prints the call's answer
// and then each member that got something: "0 child=10" or "EPERM".
//
// TARGET is self, parent, sibling, child, grandchild, group (0), -group (its negative id) or a pid. All members
// block every signal, so what they got is still pending afterwards. They have a process group of their own.
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { SELF, PARENT, SIBLING, CHILD, GRANDCHILD, MEMBERS };
static const char *names[] = {"self", "parent", "sibling", "child", "grandchild"};
static volatile pid_t *pids;
static int alive[2];

// Makes the target the owner of a socket, and then makes the socket readable.
static long by_owner(const char *call, pid_t pid, int sig) {
	int pair[2];
	struct f_owner_ex owner = {F_OWNER_PID, pid};
	if (socketpair(AF_UNIX, SOCK_STREAM, 0, pair)) err(2, "socketpair");
	if (!strcmp(call, "F_SETOWN") && fcntl(pair[0], F_SETOWN, pid)) return -1;
	if (!strcmp(call, "F_SETOWN_EX") && fcntl(pair[0], F_SETOWN_EX, &owner)) return -1;
	if (!strcmp(call, "FIOSETOWN") && ioctl(pair[0], FIOSETOWN, &pid)) return -1;
	if (!strcmp(call, "SIOCSPGRP") && ioctl(pair[0], SIOCSPGRP, &pid)) return -1;
	if (fcntl(pair[0], F_SETSIG, sig) || fcntl(pair[0], F_SETFL, O_ASYNC)) return -1;
	return write(pair[1], "", 1) - 1;
}

static long deliver(const char *call, pid_t pid, int sig) {
	siginfo_t info = {.si_signo = sig, .si_code = SI_QUEUE};
	if (!strcmp(call, "kill")) return syscall(SYS_kill, pid, sig);
	if (!strcmp(call, "kill_high_bits")) return syscall(SYS_kill, 1L << 32 | (unsigned)pid, 1L << 32 | sig);
	if (!strcmp(call, "tkill")) return syscall(SYS_tkill, pid, sig);
	if (!strcmp(call, "tgkill")) return syscall(SYS_tgkill, pid, pid, sig);
	if (!strcmp(call, "rt_sigqueueinfo")) return syscall(SYS_rt_sigqueueinfo, pid, sig, &info);
	if (!strcmp(call, "rt_tgsigqueueinfo")) return syscall(SYS_rt_tgsigqueueinfo, pid, pid, sig, &info);
	if (!strcmp(call, "pidfd_send_signal")) return syscall(SYS_pidfd_send_signal, syscall(SYS_pidfd_open, pid, 0), sig, 0, 0);
	if (!strcmp(call, "proc_directory")) {
		char path[32];
		sprintf(path, "/proc/%d", pid);
		return syscall(SYS_pidfd_send_signal, open(path, O_DIRECTORY), sig, 0, 0);
	}
	return by_owner(call, pid, sig);
}

static void report(int member) {
	char line[256];
	unsigned long long all = 0, mask;
	sprintf(line, "/proc/%d/status", pids[member]);
	FILE *status = fopen(line, "r");
	if (!status) err(2, "%s", line);
	while (fgets(line, sizeof line, status))
		if (sscanf(line, "SigPnd: %llx", &mask) || sscanf(line, "ShdPnd: %llx", &mask)) all |= mask;
	for (int sig = 1; sig <= 64; sig++)
		if (all >> (sig - 1) & 1) printf(" %s=%d", names[member], sig);
}

// stay waits until the sender has ended.
static void stay(int member) {
	char byte;
	close(alive[1]);
	pids[member] = getpid();
	_exit(read(alive[0], &byte, 1));
}

int main(int argc, char **argv) {
	sigset_t all;
	sigfillset(&all);
	pids = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (argc != 4 || pipe(alive) || sigprocmask(SIG_BLOCK, &all, NULL) || setpgid(0, 0)) errx(2, "cannot start");
	if (!fork()) stay(SIBLING);
	if (fork()) stay(PARENT);
	pids[SELF] = getpid();
	if (!fork()) stay(fork() ? CHILD : GRANDCHILD);

	pid_t target = strcmp(argv[3], "-group") ? atoi(argv[3]) : -getpgrp();
	for (int member = 0; member < MEMBERS; member++) {
		while (!pids[member]) usleep(200);
		if (!strcmp(argv[3], names[member])) target = pids[member];
	}
	int refused = deliver(argv[1], target, atoi(argv[2]));
	printf("%s", refused ? strerrorname_np(errno) : "0");
	for (int member = 0; member < MEMBERS; member++) report(member);
	// A child that stopped only after we had gone would stay stopped.
	if (atoi(argv[2]) == SIGSTOP && !strcmp(argv[3], "child") && !refused) waitid(P_PID, target, &(siginfo_t){0}, WSTOPPED | WNOWAIT);
	puts("");
	return fflush(stdout);
}
