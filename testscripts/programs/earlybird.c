// earlybird copies its environment before it makes any system call, and then prints the copy.
//
// cc: -static -nostartfiles -fno-stack-protector -Wl,-e,begin
#include <sys/syscall.h>
#include <unistd.h>

static char copy[1 << 16];

__attribute__((used)) static void run(long *stack) {
	size_t size = 0;
	for (char **env = (char **)stack + stack[0] + 2; *env; env++) {
		for (volatile char *c = *env; *c && size < sizeof copy - 1; c++) copy[size++] = *c;
		if (size < sizeof copy) copy[size++] = '\n';
	}
	syscall(SYS_write, 1, copy, size);
	syscall(SYS_exit_group, 0);
}

#if defined(__x86_64__)
__asm__(".globl begin; begin: mov %rsp, %rdi; call run");
#else
__asm__(".globl begin; begin: mov x0, sp; bl run");
#endif
