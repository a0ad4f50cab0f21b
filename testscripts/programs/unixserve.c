// unixserve [-d] WORD ADDRESS READY answers WORD to every connection, or with -d to every datagram, until it is
// killed. ADDRESS is a path or @NAME. It writes its pid to the file READY once it listens.
// unixserve -ask ADDRESS prints a server's word, or the name of the error.
#include <err.h>
#include <errno.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

static struct sockaddr_un address = {AF_UNIX};

static socklen_t parse(const char *name) {
	if (strlen(name) >= sizeof address.sun_path) errx(2, "%s is too long", name);
	strcpy(address.sun_path, name);
	if (*name == '@') address.sun_path[0] = 0;
	return offsetof(struct sockaddr_un, sun_path) + strlen(name);
}

int main(int argc, char **argv) {
	char text[64] = "";
	int datagram = argc > 1 && !strcmp(argv[1], "-d"), fd = socket(AF_UNIX, datagram ? SOCK_DGRAM : SOCK_STREAM, 0);
	if (argc == 3 && !strcmp(argv[1], "-ask")) {
		int failed = connect(fd, (void *)&address, parse(argv[2])) || read(fd, text, sizeof text - 1) < 0;
		return puts(failed ? strerrorname_np(errno) : text) < 0;
	}
	if (argc != 4 + datagram) errx(2, "bad arguments");
	argv += datagram;
	if (bind(fd, (void *)&address, parse(argv[2])) || (!datagram && listen(fd, 64))) err(1, "%s", argv[2]);
	FILE *ready = fopen(argv[3], "w");
	if (!ready || fprintf(ready, "%d\n", getpid()) < 0 || fclose(ready)) err(1, "%s", argv[3]);
	for (;;) {
		socklen_t size = datagram ? sizeof address : 0;
		int peer = datagram ? fd : accept(fd, NULL, NULL);
		if (datagram) recvfrom(fd, text, sizeof text, 0, (void *)&address, &size);
		sendto(peer, argv[1], strlen(argv[1]), MSG_NOSIGNAL, datagram ? (void *)&address : NULL, size);
		if (!datagram) close(peer);
	}
}
