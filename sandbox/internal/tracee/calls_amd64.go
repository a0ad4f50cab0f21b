package tracee

import "golang.org/x/sys/unix"

func result(regs *unix.PtraceRegs) int64 { return int64(regs.Rax) }
