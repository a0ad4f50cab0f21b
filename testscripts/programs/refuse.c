// refuse [-listener] [CALL[/ARG0][=ERRNO]]... -- PROGRAM ARG... runs a program under a filter that refuses those
// calls (EPERM unless named), as a container runtime's does. With -listener it also holds the one seccomp listener
// that a process tree can have.
//
// cc: -l:libseccomp.a
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <seccomp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static int errno_named(const char *name) {
	for (int n = 1; n < 134; n++)
		if (strerrorname_np(n) && !strcmp(name, strerrorname_np(n))) return n;
	errx(2, "unknown errno %s", name);
}

static int add(scmp_filter_ctx filter, char *rest) {
	char *arg0 = strsep(&rest, "="), *name = strsep(&arg0, "/");
	int nr = atoi(name) ?: seccomp_syscall_resolve_name(name);
	unsigned action = SCMP_ACT_ERRNO(rest ? errno_named(rest) : EPERM);
	if (!arg0) return seccomp_rule_add(filter, action, nr, 0);
	return seccomp_rule_add(filter, action, nr, 1, SCMP_A0(SCMP_CMP_EQ, strtoul(arg0, NULL, 0)));
}

int main(int argc, char **argv) {
	scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ALLOW);
	int listener = 0, status;
	for (argv++; *argv && strcmp(*argv, "--"); argv++) {
		if (!strcmp(*argv, "-listener")) listener = 1;
		else if (add(filter, *argv)) errx(2, "cannot refuse %s", *argv);
	}
	if (!*argv || !*++argv) errx(2, "no program after --");
	// Nothing calls acct, so the listener never has to answer.
	if (listener && seccomp_rule_add(filter, SCMP_ACT_NOTIFY, SCMP_SYS(acct), 0)) errx(2, "no user-notify");
	if (seccomp_load(filter)) errx(2, "cannot load the filter");
	pid_t child = listener ? fork() : 0;
	if (child == 0) {
		execvp(*argv, argv);
		err(127, "%s", *argv);
	}
	if (child < 0 || waitpid(child, &status, 0) < 0) err(2, "child");
	if (WIFSIGNALED(status)) raise(WTERMSIG(status));
	return WEXITSTATUS(status);
}
