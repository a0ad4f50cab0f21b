package filter

import "golang.org/x/sys/unix"

// NativeArch is the architecture field of a native call.
const NativeArch uint32 = unix.AUDIT_ARCH_X86_64
