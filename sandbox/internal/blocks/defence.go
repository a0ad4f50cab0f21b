package blocks

import (
	"golang.org/x/sys/unix"

	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/internal/trap"
)

// refuse returns a row for each of the calls of these names that this architecture has.
func refuse(errno unix.Errno, names ...string) (rows []trap.Row) {
	for _, nr := range numbers(names) {
		rows = append(rows, trap.Refuse(nr, errno))
	}
	return rows
}

// unjudgeable answers, as an older kernel would, the calls whose work we could not see.
// Programs then fall back to calls that we can.
func unjudgeable() []trap.Row {
	return refuse(unix.ENOSYS, "io_uring_setup", "io_uring_enter", "io_uring_register", "setxattrat", "removexattrat", "file_setattr")
}

// selfDefence closes the ways around the rules, and into agentsh, that a block list may leave open.
func selfDefence() []trap.Row {
	// Root's ways to a file without its path, to other processes' memory, or to the hardware.
	rows := append(refuse(unix.EPERM, "open_by_handle_at", "acct", "swapon", "quotactl", "quotactl_fd", "fanotify_init", "bpf", "vhangup", "iopl", "ioperm"),
		// Once we are gone, a listener of the task's own would get our calls.
		trap.Refuse(unix.SYS_SECCOMP, unix.EBUSY, filter.Int(0, unix.SECCOMP_SET_MODE_FILTER), filter.Flag(1, unix.SECCOMP_FILTER_FLAG_NEW_LISTENER)),
		// A task's own rules would not bind the calls that we perform for it.
		trap.Refuse(unix.SYS_LANDLOCK_CREATE_RULESET, unix.EOPNOTSUPP),
		// A command holds its ruleset for a moment, and the next one gets the same.
		trap.Refuse(unix.SYS_LANDLOCK_ADD_RULE, unix.EOPNOTSUPP),
		// It would forge what we know programs by.
		trap.Refuse(unix.SYS_PRCTL, unix.EPERM, filter.Int(0, unix.PR_SET_MM)),
	)
	for _, request := range [...]uint32{
		// Typing into a terminal, hanging it up, or taking it and the console's output over.
		unix.TIOCSTI, unix.TIOCLINUX, unix.TIOCVHANGUP, unix.TIOCCONS,
		// Changes to a file or a file system through a descriptor that was opened for reading.
		0x40806685, 0x40087602, 0x40086604, 0x40047211, // fs-verity, the version, FAT's attributes
		0x800c6613, 0xc0406618, 0xc0406619, // an encryption policy, taking its key away
		0xc0045877, 0x8004587d, 0x41009432, // freezing, shutting down, the label
		0x50009401, 0x5000940e, 0x5000940f, 0x50009417, 0x50009418, 0x5000943f, 0x4008941a, 0xc0c89425, // btrfs's subvolumes
	} {
		rows = append(rows, trap.Refuse(unix.SYS_IOCTL, unix.EPERM, filter.Int(1, request)))
	}
	return rows
}
