// churn short COUNT      starts that many processes that exec and exit; every tenth is an orphan
// churn killed COUNT PATH   starts processes that make trapped calls, among them a write to PATH, and kills each midway
//
// cc: -static
#include <err.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

static void keep_calling(int kind, char *self, char *forbidden) {
	struct sockaddr_un address = {AF_UNIX, "absent.sock"};
	for (;;) switch (kind) {
		case 0: close(open("churn.file", O_WRONLY | O_CREAT, 0600)); break;
		case 1: close(open(forbidden, O_WRONLY | O_CREAT, 0600)); break;
		case 2: mkdir("churn.dir", 0700), rename("churn.dir", "churn.moved"), rmdir("churn.moved"); break;
		case 3: open("churn.fifo", O_WRONLY); break;
		case 4: execl(self, self, "again", NULL); break;
		case 5: execl("./churn.fifo", "fails", NULL); break;
		default: {
			int fd = socket(AF_UNIX, SOCK_STREAM, 0);
			connect(fd, (void *)&address, sizeof address);
			close(fd);
		}
		}
}

int main(int argc, char **argv) {
	if (argc == 2) keep_calling(4, argv[0], NULL);
	if (argc < 3) return 0;
	int killed = !strcmp(argv[1], "killed"), status;
	if (killed) mkfifo("churn.fifo", 0600);
	for (int n = atoi(argv[2]); n > 0; n--) {
		pid_t pid = fork();
		if (pid == 0 && killed) keep_calling(n % 7, argv[0], argv[3]);
		if (pid == 0 && n % 10 == 0 && fork() != 0) _exit(0);
		if (pid == 0) execl(argv[0], argv[0], NULL), err(1, "exec");
		if (pid < 0) err(1, "fork");
		if (killed && (usleep(rand() % 2000) || kill(pid, SIGKILL))) err(1, "kill");
		if (waitpid(pid, &status, 0) != pid || status != (killed ? SIGKILL : 0)) errx(1, "child %d ended with status %#x", n, status);
	}
	return 0;
}
