package tracee

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

func setResult(regs *unix.PtraceRegs, result int64) { regs.Regs[0] = uint64(result) }

func setArguments(regs *unix.PtraceRegs, first, second uint64) {
	regs.Regs[0], regs.Regs[1] = first, second
}

// The instruction that makes a system call, and its size.
const callInstruction, callSize = 0xd4000001, 4

// rewind makes the thread run its system call instruction again.
func rewind(regs *unix.PtraceRegs, nr int) { regs.Pc, regs.Regs[8] = regs.Pc-callSize, uint64(nr) }

// setCall needs a register set of its own: the kernel has read x8 already.
func (t Tracee) setCall(regs *unix.PtraceRegs, nr int) error {
	const ntArmSystemCall = 0x404
	if err := t.setRegisters(regs); err != nil {
		return err
	}
	number := int32(nr)
	return t.registerSet(unix.PTRACE_SETREGSET, ntArmSystemCall, unsafe.Pointer(&number), 4)
}

// callFromRegisters serves kernels before 5.3. During a stop, x7 is 0 on entry and 1 on exit.
func (t Tracee) callFromRegisters() (Call, error) {
	r, err := t.registers()
	return Call{r.Regs[7] != 1, unix.AUDIT_ARCH_AARCH64, int(int32(r.Regs[8])), [6]uint64(r.Regs[:6])}, err
}
