//go:build floor

// Floor shows what Go's start and the kernel's mechanisms cost:
//
//	floor reads|writes PROGRAM ARG...
//
// It hands over each opened file, and stops each exec but the shell's own. It names, judges and logs
// nothing, and lets other file changes continue, which could be raced. It is no sandbox.
// The build tag keeps it from machines whose kernel headers are too old.
package main

// #cgo LDFLAGS: -static
// int supervise(int argc, char **argv);
import "C"

import "os"

func main() {
	argv := make([]*C.char, len(os.Args)+1)
	for i, arg := range os.Args {
		argv[i] = C.CString(arg)
	}
	os.Exit(int(C.supervise(C.int(len(os.Args)), &argv[0])))
}
