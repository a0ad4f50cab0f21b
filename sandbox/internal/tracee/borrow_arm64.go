package tracee

import "golang.org/x/sys/unix"

func result(regs *unix.PtraceRegs) int64 { return int64(regs.Regs[0]) }

func arguments(r *unix.PtraceRegs) [6]*uint64 {
	return [6]*uint64{&r.Regs[0], &r.Regs[1], &r.Regs[2], &r.Regs[3], &r.Regs[4], &r.Regs[5]}
}
