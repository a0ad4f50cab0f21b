// rawcall [-t] CALL ARG... [, CALL ARG...]... makes system calls and prints "CALL: RESULT" or "CALL: ERRNO" for
// each. It exits 0 whatever they answer. With -t they come from a second thread. CALL is a name or a number.
//
//   12, 0x1f, O_RDWR|O_CREAT     numbers and constants.h
//   %2                           the result of the second call
//   pid, tid, ppid               our own
//   s:TEXT                       a string
//   buf:N                        N zero bytes
//   ints:1,2   longs:1,2         a structure of 32-bit or 64-bit numbers, with zeros after it
//   argv:a,b                     a vector of strings
//   unix:PATH  unix:@NAME  inet:ADDRESS:PORT     a socket address; "len" is the size of the last one
//
// cc: -l:libseccomp.a
#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/netlink.h>
#include <pthread.h>
#include <seccomp.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "constants.h"

static long results[256], length;

static long term(const char *word) {
	char *end;
	long n = strtoull(word, &end, 0);
	if (*word && !*end) return n;
	if (*word == '%') return results[atoi(word + 1) & 255];
	if (!strcmp(word, "pid")) return getpid();
	if (!strcmp(word, "tid")) return gettid();
	if (!strcmp(word, "ppid")) return getppid();
	if (!strcmp(word, "len")) return length;
	for (size_t i = 0; i < sizeof constants / sizeof *constants; i++)
		if (!strcmp(word, constants[i].name)) return constants[i].value;
	fprintf(stderr, "rawcall: what is \"%s\"?\n", word);
	exit(2);
}

static long number(char *word) {
	long n = 0;
	while (word) n |= term(strsep(&word, "|"));
	return n;
}

static void *inet_address(char *text, void *memory) {
	struct sockaddr_in *four = memory;
	struct sockaddr_in6 *six = memory;
	char *port = strrchr(text, ':');
	*port++ = 0;
	four->sin_port = htons(atoi(port));
	if (inet_pton(AF_INET, text, &four->sin_addr) == 1) {
		four->sin_family = AF_INET, length = sizeof *four;
	} else if (inet_pton(AF_INET6, text, &six->sin6_addr) == 1) {
		six->sin6_family = AF_INET6, length = sizeof *six;
	} else {
		term(text);
	}
	return memory;
}

static long argument(char *word) {
	char *rest = strdup(word), *kind = strsep(&rest, ":");
	if (!rest) return number(kind);
	if (!strcmp(kind, "s")) return (long)rest;
	if (!strcmp(kind, "buf")) return (long)calloc(1, number(rest));
	void *memory = calloc(8, strlen(rest) + 128);
	if (!strcmp(kind, "inet")) return (long)inet_address(rest, memory);
	if (!strcmp(kind, "unix")) {
		struct sockaddr_un *address = memory;
		address->sun_family = AF_UNIX;
		length = offsetof(struct sockaddr_un, sun_path) + strlen(rest);
		memcpy((char *)memory + offsetof(struct sockaddr_un, sun_path), rest, strlen(rest));
		if (*rest == '@') address->sun_path[0] = 0;
		return (long)memory;
	}
	for (int i = 0; rest; i++) {
		char *item = strsep(&rest, ",");
		if (!strcmp(kind, "ints")) ((int *)memory)[i] = number(item);
		else if (!strcmp(kind, "longs")) ((long *)memory)[i] = number(item);
		else if (!strcmp(kind, "argv")) ((char **)memory)[i] = item;
		else term(word);
	}
	return (long)memory;
}

static void *calls(void *words) {
	char **word = words;
	for (int n = 1; *word && n < 256; n++) {
		char *name = *word++;
		long nr = seccomp_syscall_resolve_name(name), a[6] = {0};
		if (nr < 0) nr = number(strdup(name));
		for (int i = 0; *word && strcmp(*word, ","); i++) a[i % 6] = argument(*word++);
		if (*word) word++;
		results[n] = syscall(nr, a[0], a[1], a[2], a[3], a[4], a[5]);
		if (results[n] == -1) printf("%s: %s\n", name, strerrorname_np(errno));
		else printf("%s: %ld\n", name, results[n]);
		fflush(stdout);
	}
	return NULL;
}

int main(int argc, char **argv) {
	pthread_t thread;
	if (argc > 1 && !strcmp(argv[1], "-t")) return pthread_create(&thread, NULL, calls, argv + 2) || pthread_join(thread, NULL);
	calls(argv + 1);
	return 0;
}
