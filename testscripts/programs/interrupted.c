// interrupted CASE shows what a signal does to a call that waits, and prints the call's outcome.
//
//   fails      a FIFO is opened, and a handler without SA_RESTART runs
//   receives   the same for reads of the sizes that are trapped for the sake of DNS
//   restarts   a second thread opens it, the first blocks the signal, and the handler has SA_RESTART
//   ignored    a process that has a handler waits in epoll, and gets a signal that it ignores
//   stops      a second thread opens it, and the process is stopped
//   tracer     it prints whether it is traced, with no handler, one with SA_RESTART, and one without
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static void nothing(int sig) {}
static void handle(int flags) { sigaction(SIGUSR1, &(struct sigaction){.sa_handler = nothing, .sa_flags = flags}, NULL); }
static void tell(int result) { puts(result < 0 ? strerrorname_np(errno) : "done"); }

static void mask(int how) {
	sigset_t set;
	sigemptyset(&set), sigaddset(&set, SIGUSR1);
	pthread_sigmask(how, &set, NULL);
}

static void *reader(void *unused) {
	mask(SIG_UNBLOCK);
	tell(open("fifo", O_RDONLY));
	exit(0);
}

// pester has a child send a signal so many times, and then write to the FIFO.
static void pester(int sig, int times) {
	pid_t parent = getpid();
	if (fork()) return;
	while (times-- && usleep(50000) == 0)
		if (kill(parent, sig)) _exit(0);
	_exit(write(open("fifo", O_WRONLY), "x", 1) != 1);
}

static void traced(void) {
	char text[4096] = "";
	if (read(open("/proc/self/status", O_RDONLY), text, sizeof text - 1) > 0) puts(strstr(text, "TracerPid:\t0\n") ? "free" : "traced");
}

int main(int argc, char **argv) {
	pthread_t thread;
	mkfifo("fifo", 0600);
	if (!strcmp(argv[1], "fails")) {
		handle(0), pester(SIGUSR1, -1), reader(NULL);
	} else if (!strcmp(argv[1], "receives")) {
		char text[1232];
		struct sockaddr from;
		handle(0), pester(SIGUSR1, -1), tell(read(open("fifo", O_RDWR), text, sizeof text));
		tell(recvfrom(socket(AF_INET, SOCK_DGRAM, 0), text, 1024, 0, &from, &(socklen_t){sizeof from}));
	} else if (!strcmp(argv[1], "restarts")) {
		handle(SA_RESTART), mask(SIG_BLOCK), pester(SIGUSR1, 4);
		pthread_create(&thread, NULL, reader, NULL), pthread_join(thread, NULL);
	} else if (!strcmp(argv[1], "ignored")) {
		struct epoll_event event = {EPOLLIN};
		int poller = epoll_create1(0);
		epoll_ctl(poller, EPOLL_CTL_ADD, open("fifo", O_RDWR), &event);
		handle(0), pester(SIGWINCH, 3), tell(epoll_wait(poller, &event, 1, -1));
	} else if (!strcmp(argv[1], "stops")) {
		int status;
		pid_t child = fork();
		if (!child) pthread_create(&thread, NULL, reader, NULL), pthread_join(thread, NULL);
		usleep(200000), kill(child, SIGSTOP), waitpid(child, &status, WUNTRACED);
		kill(child, SIGCONT), close(open("fifo", O_WRONLY)), wait(NULL);
		return !WIFSTOPPED(status);
	} else {
		traced(), handle(SA_RESTART), traced(), handle(0), traced();
	}
	return 0;
}
