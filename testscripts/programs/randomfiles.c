// randomfiles SEED COUNT makes so many random file calls in the current directory and in $TMPDIR. Few names make
// them meet, and many fail. It ends early when its supervisor is gone.
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static void name(char *path, size_t size) {
	int n = rand() % 10 ? snprintf(path, size, ".") : snprintf(path, size, "%s", getenv("TMPDIR"));
	for (int depth = 1 + rand() % 5 / 2; depth > 0; depth--)
		n += snprintf(path + n, size - n, "/%c", 'a' + rand() % 3);
}

static int put(const char *path, int flags, int mapped) {
	int fd = open(path, O_RDWR | O_CREAT | flags, 0644), text = rand() % 100;
	if (fd < 0)
		return -1;
	char *map = mapped && lseek(fd, 0, SEEK_END) > 0 ? mmap(0, 1, PROT_WRITE, MAP_SHARED, fd, 0) : MAP_FAILED;
	if (map == MAP_FAILED) {
		dprintf(fd, "%d", text);
	} else {
		*map = 'a' + text % 26;
		munmap(map, 1);
	}
	return close(fd);
}

static int call(const char *a, const char *b) {
	// A symlink's text is one name, so it cannot lead out of the two directories.
	char text[] = {'a' + rand() % 3, 0};
	switch (rand() % 15) {
	case 0: case 1: return put(a, O_TRUNC, 0);
	case 2: return put(a, O_APPEND, 0);
	case 3: return put(a, 0, 1);
	case 4: case 5: return mkdir(a, 0750);
	case 6: return remove(a);
	case 7: case 8: return rename(a, b);
	case 9: return renameat2(AT_FDCWD, a, AT_FDCWD, b, RENAME_EXCHANGE);
	case 10: return link(a, b);
	case 11: return symlink(text, a);
	case 12: return chmod(a, 0700 | rand() % 4 << 4);
	case 13: return truncate(a, rand() % 3);
	default: return utimensat(AT_FDCWD, a, (struct timespec[]){{9, 0}, {9, 0}}, 0);
	}
}

int main(int argc, char **argv) {
	if (argc != 3 || !getenv("TMPDIR"))
		return 2;
	srand(atoi(argv[1]));
	for (int left = atoi(argv[2]); left > 0; left--) {
		char a[4096], b[4096];
		name(a, sizeof a);
		name(b, sizeof b);
		if (call(a, b) < 0 && errno == ENOSYS)
			return 1;
	}
	return 0;
}
