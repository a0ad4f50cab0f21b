// Calls through the 32-bit entry of x86, with no C library. The program must be linked below 4 GiB.
// Its one argument picks the call, and it exits 0 if that call got through:
//
//   e  execve /usr/bin/id        p  personality         f  mkdir "made"
//   s  socket(AF_INET)           c  the same through socketcall
//   k  kill(0, SIGWINCH)

static int call32(int nr, long a, long b, long c) {
	__asm__ volatile("int $0x80" : "+a"(nr) : "b"(a), "c"(b), "d"(c) : "memory");
	return nr;
}

static int attempt(char which) {
	static unsigned words[3];
	switch (which) {
	case 'e': words[0] = (unsigned long)"id"; return call32(11, (long)"/usr/bin/id", (long)words, 0);
	case 'p': return call32(136, -1, 0, 0);
	case 'f': return call32(39, (long)"made", 0700, 0);
	case 's': return call32(359, 2, 1, 0);
	case 'c': words[0] = 2, words[1] = 1; return call32(102, 1, (long)words, 0);
	case 'k': return call32(37, 0, 28, 0);
	}
	return -1;
}
