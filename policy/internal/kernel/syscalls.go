package kernel

import (
	"runtime"
	"slices"
	"strings"
)

// Syscall is a system call's number on each architecture, or -1 where it has none.
type Syscall struct {
	Name         string
	AMD64, ARM64 int16
}

// Number is the call's number on this machine.
func (s Syscall) Number() int {
	if runtime.GOARCH == "arm64" {
		return int(s.ARM64)
	}
	return int(s.AMD64)
}

// FindSyscall looks a name up in Syscalls.
func FindSyscall(name string) (Syscall, bool) {
	i, ok := slices.BinarySearchFunc(Syscalls[:], name, func(s Syscall, name string) int {
		return strings.Compare(s.Name, name)
	})
	if !ok {
		return Syscall{AMD64: -1, ARM64: -1}, false
	}
	return Syscalls[i], true
}
