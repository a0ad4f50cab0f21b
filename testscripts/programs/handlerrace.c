// handlerrace ROUNDS installs a handler again and again under a timer's signals. It prints how often the handler ran
// before the instruction after sigaction, and how often at all.
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>
#include <unistd.h>

static volatile sig_atomic_t installing, early, signals;

static void old(int sig) { signals++; }
static void new(int sig) { signals++, early += installing; }

int main(int argc, char **argv) {
	sigaction(SIGALRM, &(struct sigaction){.sa_handler = old}, NULL);
	setitimer(ITIMER_REAL, &(struct itimerval){{0, 997}, {0, 997}}, NULL);
	for (int round = atoi(argv[1]); round > 0; round--) {
		installing = 1;
		sigaction(SIGALRM, &(struct sigaction){.sa_handler = new}, NULL);
		installing = 0;
		sigaction(SIGALRM, &(struct sigaction){.sa_handler = old}, NULL);
	}
	printf("%d %d\n", early, signals);
	return 0;
}
