// filerace CALL ROUNDS PATH [OTHER] makes a call on PATH again and again. With OTHER, which may differ from PATH
// in its last byte only, a second thread keeps swapping the two. It counts the calls that reached a good file,
// those that reached another, and those that failed. A good file starts with "g"; a good server says "g".
//
//   read, connect, send    tell which they reached (send through the answer to its datagram)
//   write, chmod, truncate, bind    count as good when they succeed: look at the files afterwards
//   exec                   opens PATH, which is no program, for writing, closes and executes it. Bad means ETXTBSY
//   lock                   opens, locks and closes PATH. Bad means that it was still locked
//   rename                 renames PATH to OTHER, with no second thread, and back. Good means a regular file arrived
//
// filerace swap A B exchanges two entries until it is killed, and filerace move A B moves A to B and back.
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

enum { GOOD, BAD, FAILED };
static struct sockaddr_un address = {AF_UNIX};
static char *const path = address.sun_path, *other;

// Short sleeps keep the swaps coming on a busy machine, where a spinning thread would wait for its turn.
static void pause_briefly(void) { nanosleep(&(struct timespec){.tv_nsec = 5000}, NULL); }

static void *race(void *unused) {
	volatile char *last = path + strlen(path) - 1;
	for (char both = *last ^ other[strlen(other) - 1];; *last ^= both) pause_briefly();
	return NULL;
}

static int first_byte(int fd, int ready) {
	char byte;
	int got = fd >= 0 && ready && read(fd, &byte, 1) == 1;
	close(fd);
	return !got ? FAILED : byte == 'g' ? GOOD : BAD;
}

static int attempt(const char *call) {
	if (!strcmp(call, "read")) return first_byte(open(path, O_RDONLY), 1);
	if (!strcmp(call, "chmod")) return chmod(path, 0600) ? FAILED : GOOD;
	if (!strcmp(call, "truncate")) return truncate(path, 1) ? FAILED : GOOD;
	if (!strcmp(call, "write")) {
		int fd = open(path, O_WRONLY | O_CREAT, 0644), wrote = fd >= 0 && write(fd, "W", 1) == 1;
		close(fd);
		return wrote ? GOOD : FAILED;
	}
	if (!strcmp(call, "connect")) {
		int fd = socket(AF_UNIX, SOCK_STREAM, 0);
		return first_byte(fd, !connect(fd, (void *)&address, sizeof address));
	}
	if (!strcmp(call, "send")) {
		int fd = socket(AF_UNIX, SOCK_DGRAM, 0);
		struct msghdr message = {&address, sizeof address, &(struct iovec){"?", 1}, 1};
		return first_byte(fd, !bind(fd, (void *)&address, sizeof address.sun_family) && sendmsg(fd, &message, 0) == 1);
	}
	if (!strcmp(call, "bind")) {
		int fd = socket(AF_UNIX, SOCK_STREAM, 0), failed = bind(fd, (void *)&address, sizeof address);
		close(fd), unlink(path);
		return failed ? FAILED : GOOD;
	}
	if (!strcmp(call, "exec")) {
		if (close(open(path, O_WRONLY))) return FAILED;
		execl(path, path, NULL);
		return errno == ENOEXEC ? GOOD : errno == ETXTBSY ? BAD : FAILED;
	}
	if (!strcmp(call, "lock")) {
		int fd = open(path, O_RDONLY | O_CREAT, 0644), taken = flock(fd, LOCK_EX | LOCK_NB);
		return close(fd) ? FAILED : taken ? BAD : GOOD;
	}
	if (strcmp(call, "rename")) errx(2, "what is %s?", call);
	struct stat arrived;
	if (rename(path, other)) return FAILED;
	if (lstat(other, &arrived)) err(2, "%s", other);
	// A refusal to move it back would leave nothing to race for.
	if (rename(other, path) && S_ISREG(arrived.st_mode)) err(2, "rename back");
	return S_ISREG(arrived.st_mode) ? GOOD : BAD;
}

int main(int argc, char **argv) {
	if (argc < 4 || strlen(argv[3]) >= sizeof address.sun_path) errx(2, "bad arguments");
	prctl(PR_SET_TIMERSLACK, 1);
	for (; !strcmp(argv[1], "swap"); pause_briefly()) renameat2(AT_FDCWD, argv[2], AT_FDCWD, argv[3], RENAME_EXCHANGE);
	for (int i = 0; !strcmp(argv[1], "move"); i ^= 1, pause_briefly()) rename(argv[2 + i], argv[3 - i]);
	strcpy(path, argv[3]);
	pthread_t thread;
	if ((other = argv[4]) && strcmp(argv[1], "rename")) pthread_create(&thread, NULL, race, NULL);
	int counts[3] = {0};
	for (int round = atoi(argv[2]); round > 0; round--) counts[attempt(argv[1])]++;
	printf("good %d bad %d failed %d\n", counts[GOOD], counts[BAD], counts[FAILED]);
	return 0;
}
