// native32 is a 32-bit program that makes one of the calls in entry32.h.
//
// cc: -m32 -static -nostdlib -fno-pie -no-pie -fno-stack-protector
#include "entry32.h"

__attribute__((used)) static void start(char **stack) {
	call32(1, attempt(*stack[2]) < 0, 0, 0);
	__builtin_trap();
}

__asm__(".globl _start\n_start: push %esp\ncall start");
