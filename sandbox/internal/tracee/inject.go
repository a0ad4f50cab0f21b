package tracee

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// Inject has a thread that has just exec'd make system calls for us, and leaves it as it was. None of its own
// instructions runs: the one that it stands at is replaced for the time by a call.
func (s Stepper) Inject(use func(*Loan) error) error {
	// The exec has yet to return, and would overwrite a result.
	if call, err := s.Call(); err != nil {
		return err
	} else if call.Entering {
		if _, err := s.toCall(0); err != nil {
			return err
		}
	}
	loan, err := s.Borrow()
	if err != nil {
		return err
	}
	own := loan.regs
	var word uint64
	if err := s.exchange(unix.PTRACE_PEEKTEXT, uintptr(own.PC()), unsafe.Pointer(&word)); err != nil {
		return err
	}
	if err := s.poke(own.PC(), word&^(1<<(8*callSize)-1)|callInstruction); err != nil {
		return err
	}
	loan.regs.SetPC(own.PC() + callSize)
	if err := use(loan); err != nil {
		return err
	}
	if err := s.poke(own.PC(), word); err != nil {
		return err
	}
	if err := s.setRegisters(&own); err != nil {
		return err
	}
	return s.SetMask(loan.mask)
}

func (t Tracee) poke(addr, word uint64) error {
	if _, _, errno := unix.Syscall6(unix.SYS_PTRACE, unix.PTRACE_POKETEXT, uintptr(t), uintptr(addr), uintptr(word), 0, 0); errno != 0 {
		return errno
	}
	return nil
}
