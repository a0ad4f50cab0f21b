// hog takes too much of something. It bounds itself in amount and in time, and prints "survived" if nothing ended it.
//
//	hog memory MB SECONDS     touch that much, at most 400, and hold it
//	hog shared MB SECONDS     the same, with eight forks that share it
//	hog bomb SECONDS          every process forks until 300 have been made, and tries again when refused
//	hog fork                  fork until refused, at most 300 times; print the count, and leave at once
//	hog hop SECONDS           fork, leave the session and exit, over and over, ignoring TERM
//	hog spin SECONDS          compute, and print the percentage of a core that it got
//	hog disk MB FILE          write that much, at most 100
//	hog files MB DIRECTORY    the same, in small files
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

#define MB (1 << 20)

static double now(clockid_t clock) {
	struct timespec t;
	clock_gettime(clock, &t);
	return t.tv_sec + t.tv_nsec / 1e9;
}

static double deadline;

static void allow(const char *seconds) { deadline = now(CLOCK_MONOTONIC) + atof(seconds) * atof(getenv("SLOW") ?: "1"); }

static int in_time(void) { return now(CLOCK_MONOTONIC) < deadline; }

static void take_memory(int megabytes, int forks) {
	for (int i = 0; i < megabytes && i < 400 && in_time(); i++, usleep(1000))
		memset(mmap(NULL, MB, PROT_WRITE | PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), 1, MB);
	puts("holding");
	while (forks-- > 0 && fork() > 0) {}
	while (in_time()) usleep(50000);
}

static void bomb(void) {
	int *made = mmap(NULL, sizeof *made, PROT_WRITE | PROT_READ, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	while (in_time()) {
		int room = __atomic_add_fetch(made, 1, __ATOMIC_SEQ_CST) <= 300, pid = room ? fork() : -1;
		if (pid == 0) setsid();
		if (pid >= 0) continue;
		__atomic_sub_fetch(made, 1, __ATOMIC_SEQ_CST);
		usleep(room ? 20000 : 200000);
	}
}

static void fill(int megabytes, const char *name, int small) {
	static char block[64 << 10], path[4096];
	int fd = small ? -1 : open(name, O_WRONLY | O_CREAT, 0644);
	for (int i = 0; i < megabytes * 16 && i < 1600; i++, usleep(1000)) {
		snprintf(path, sizeof path, "%s/%d", name, i);
		if (small) fd = open(path, O_WRONLY | O_CREAT, 0644);
		if (write(fd, block, sizeof block) < 0) break;
		if (small) close(fd);
	}
}

int main(int argc, char **argv) {
	if (argc < 2) return 2;
	const char *what = argv[1];
	setvbuf(stdout, NULL, _IONBF, 0);
	allow(argv[argc - 1]);
	if (!strcmp(what, "memory") || !strcmp(what, "shared")) take_memory(atoi(argv[2]), *what == 's' ? 8 : 0);
	if (!strcmp(what, "disk") || !strcmp(what, "files")) fill(atoi(argv[2]), argv[3], *what == 'f');
	if (!strcmp(what, "bomb")) bomb();
	if (!strcmp(what, "fork")) {
		int made = 0, self = getpid();
		for (int pid; made < 300 && (pid = fork()) >= 0; made++) {
			if (pid > 0) continue;
			prctl(PR_SET_PDEATHSIG, SIGKILL);
			if (getppid() == self) sleep(10);
			_exit(0);
		}
		return printf("%d forks\n", made) < 0;
	}
	if (!strcmp(what, "hop")) {
		signal(SIGTERM, SIG_IGN);
		puts("hopping");
		for (; in_time(); setsid())
			if (fork() > 0) _exit(0);
	}
	if (!strcmp(what, "spin")) {
		double began = now(CLOCK_MONOTONIC), used = now(CLOCK_PROCESS_CPUTIME_ID);
		while (in_time()) {}
		printf("%.0f%%\n", 100 * (now(CLOCK_PROCESS_CPUTIME_ID) - used) / (now(CLOCK_MONOTONIC) - began));
	}
	puts("survived");
}
