sandbox: {seccomp: {mode: audit}}
