package kernel

import (
	"strings"
	"testing"

	seccomp "github.com/seccomp/libseccomp-golang"
	"golang.org/x/sys/unix"
)

// The table is generated from x/sys/unix, so libseccomp is the second opinion.
func TestSyscallsAgreeWithLibseccomp(t *testing.T) {
	for _, arch := range []seccomp.ScmpArch{seccomp.ArchAMD64, seccomp.ArchARM64} {
		compared := 0
		for nr := range 470 {
			name, err := seccomp.ScmpSyscall(nr).GetNameByArch(arch)
			if err != nil {
				continue
			}
			s, _ := FindSyscall(name)
			if got := map[seccomp.ScmpArch]int16{seccomp.ArchAMD64: s.AMD64, seccomp.ArchARM64: s.ARM64}[arch]; int(got) != nr {
				t.Errorf("%v %s: got %d, want %d", arch, name, got, nr)
			}
			compared++
		}
		if compared < 290 {
			t.Errorf("%v: compared only %d calls", arch, compared)
		}
	}
	for name, want := range map[string]int{"openat": unix.SYS_OPENAT, "fchmodat2": unix.SYS_FCHMODAT2, "file_setattr": 469, "socketcall": -1} {
		if s, ok := FindSyscall(name); !ok || s.Number() != want {
			t.Errorf("%s: %+v", name, s)
		}
	}
}

func TestConstants(t *testing.T) {
	for n := 1; n <= LastSignal; n++ {
		name := SignalName(n)
		if back, ok := SignalNumber(strings.ToLower(name)); !ok || back != n || n < FirstRealTime && name != unix.SignalName(unix.Signal(n)) {
			t.Errorf("%d: %s reads as %d", n, name, back)
		}
	}
	got := Families[unix.AF_MCTP] + Families[unix.AF_RXRPC] + SocketTypes[unix.SOCK_PACKET] + NetlinkProtocols[unix.NETLINK_SMC] + NetlinkProtocols[unix.NETLINK_GENERIC]
	if got != "AF_MCTPAF_RXRPCSOCK_PACKETNETLINK_SMCNETLINK_GENERIC" {
		t.Error(got)
	}
}
