package tracee

import "golang.org/x/sys/unix"

func setResult(regs *unix.PtraceRegs, result int64) { regs.Rax = uint64(result) }

func setArguments(regs *unix.PtraceRegs, first, second uint64) { regs.Rdi, regs.Rsi = first, second }

// The instruction that makes a system call, and its size.
const callInstruction, callSize = 0x050f, 2

// rewind makes the thread run its system call instruction again.
func rewind(regs *unix.PtraceRegs, nr int) { regs.Rip, regs.Rax = regs.Rip-callSize, uint64(nr) }

func (t Tracee) setCall(regs *unix.PtraceRegs, nr int) error {
	regs.Orig_rax = uint64(nr)
	return t.setRegisters(regs)
}

// callFromRegisters serves kernels before 5.3.
func (t Tracee) callFromRegisters() (Call, error) {
	r, err := t.registers()
	entering := int64(r.Rax) == -int64(unix.ENOSYS)
	return Call{entering, unix.AUDIT_ARCH_X86_64, int(int32(r.Orig_rax)), [6]uint64{r.Rdi, r.Rsi, r.Rdx, r.R10, r.R8, r.R9}}, err
}
