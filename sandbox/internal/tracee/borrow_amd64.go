package tracee

import "golang.org/x/sys/unix"

func result(regs *unix.PtraceRegs) int64 { return int64(regs.Rax) }

func arguments(r *unix.PtraceRegs) [6]*uint64 {
	return [6]*uint64{&r.Rdi, &r.Rsi, &r.Rdx, &r.R10, &r.R8, &r.R9}
}
