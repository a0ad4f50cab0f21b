#define _GNU_SOURCE
#include "front.h"

#include <stddef.h>
#include <sys/mman.h>

// The Go runtime makes its heap usable in steps of this size.
enum { HEAP_STEP = 4 << 20 };

void *__real_mmap(void *, size_t, int, int, int, off_t);

// The linker sends the runtime's calls here. Start-up touches some 230 pages of heap, and in a virtual
// machine their faults cost a tenth of its time. A huge page takes them in one.
void *__wrap_mmap(void *at, size_t size, int protection, int flags, int fd, off_t offset) {
	static int steps;
	void *map = __real_mmap(at, size, protection, flags, fd, offset);
	int heap = map == at && size == HEAP_STEP && protection & PROT_WRITE && flags & MAP_ANONYMOUS;
	// The heap begins at a random place in its first step, so start-up may reach the second.
	if (heap && agentsh_link >= 0 && __atomic_fetch_add(&steps, 1, __ATOMIC_RELAXED) < 2) madvise(map, size, MADV_HUGEPAGE);
	return map;
}
