package blocks

// spellings lists a blocked call, and those that do what it does.
func spellings(name string) []string {
	switch name {
	case "mount":
		return []string{name, "fsopen", "fsconfig", "fsmount", "fspick", "move_mount", "open_tree", "open_tree_attr", "mount_setattr"}
	case "kexec_load":
		return []string{name, "kexec_file_load"}
	case "ptrace":
		return []string{name, "pidfd_getfd"}
	}
	return []string{name}
}

// baseCalls pass under default_action: block. They let a shell start and run ordinary file tools.
// docs/policy.md lists them.
const baseCalls = `
	read write readv writev pread64 pwrite64 lseek close close_range dup dup2 dup3 pipe pipe2 fcntl ioctl fadvise64
	open openat stat lstat fstat newfstatat statx statfs fstatfs access faccessat faccessat2 readlink readlinkat
	getdents64 getcwd chdir fchdir umask
	brk mmap munmap mremap mprotect madvise
	execve clone clone3 fork vfork wait4 waitid exit exit_group
	arch_prctl set_tid_address set_robust_list rseq futex prlimit64 getrlimit getrandom sched_getaffinity sched_yield
	rt_sigaction rt_sigprocmask rt_sigreturn rt_sigsuspend sigaltstack restart_syscall
	poll ppoll select pselect6 nanosleep clock_nanosleep clock_gettime gettimeofday time
	getpid getppid gettid getpgrp getpgid setpgid getuid geteuid getgid getegid getgroups uname sysinfo getrusage
`
