// grouprace thread|parent GROUP sends SIGWINCH to its own process group many times, while a second thread, or its
// parent, moves it in and out of GROUP. It prints "sent" if any of the calls succeeded.
#include <err.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static pid_t group, sender;

static void *move(void *unused) {
	while (waitpid(sender, NULL, WNOHANG) <= 0) {
		setpgid(sender, group);
		usleep(50);
		setpgid(sender, sender);
		usleep(50);
	}
	return unused;
}

int main(int argc, char **argv) {
	pthread_t thread;
	if (argc != 3 || setpgid(0, group = atoi(argv[2])) || setpgid(0, 0)) errx(2, "cannot join the group");
	if (!strcmp(argv[1], "thread")) {
		sender = getpid();
		if (pthread_create(&thread, NULL, move, NULL)) errx(2, "no thread");
	} else if ((sender = fork())) {
		return move(NULL) != NULL;
	}
	int sent = 0;
	for (int i = 0; i < 500; i++) sent |= !kill(0, SIGWINCH);
	return sent && puts("sent") < 0;
}
