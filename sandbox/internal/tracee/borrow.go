package tracee

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// Loan is a thread that has stopped on its way out of a system call, and makes others for us.
type Loan struct {
	step Stepper
	regs unix.PtraceRegs
	mask uint64
}

// Borrow blocks the thread's signals, so that none of its code runs until the loan ends.
func (s Stepper) Borrow() (l *Loan, err error) {
	l = &Loan{step: s}
	if l.regs, err = s.registers(); err != nil {
		return nil, err
	}
	if err := s.exchange(unix.PTRACE_GETSIGMASK, 8, unsafe.Pointer(&l.mask)); err != nil {
		return nil, err
	}
	return l, s.SetMask(^uint64(0))
}

func (l *Loan) before(nr int, args []uint64) *unix.PtraceRegs {
	regs := l.regs
	for i, arg := range args {
		*arguments(&regs)[i] = arg
	}
	rewind(&regs, nr)
	return &regs
}

// Call makes a system call, and returns the kernel's raw result. After an error the thread's state is unknown.
func (l *Loan) Call(nr int, args []uint64) (int64, error) {
	if err := l.step.setRegisters(l.before(nr, args)); err != nil {
		return 0, err
	}
	switch call, err := l.step.NextCall(); {
	case err != nil:
		return 0, err
	// Another thread has overwritten the instruction.
	case call.Nr != nr:
		return 0, unix.ENOEXEC
	}
	if _, err := l.step.toCall(0); err != nil {
		return 0, err
	}
	regs, err := l.step.registers()
	return result(&regs), err
}

// Return ends the loan, with a result for the thread's own call.
func (l *Loan) Return(value int64) error {
	setResult(&l.regs, value)
	return l.end(&l.regs)
}

// Repeat ends the loan, and has the thread make its own call again.
func (l *Loan) Repeat(nr int, args [6]uint64) error { return l.end(l.before(nr, args[:])) }

// end leaves the thread running towards one more stop, which also tells of a stop of its group meanwhile.
func (l *Loan) end(regs *unix.PtraceRegs) error {
	if err := l.step.setRegisters(regs); err != nil {
		return err
	}
	if err := l.step.SetMask(l.mask); err != nil {
		return err
	}
	if err := l.step.Interrupt(); err != nil {
		return err
	}
	return l.step.Resume(0)
}
