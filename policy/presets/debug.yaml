# Debuggers, tracers and sanitizers: gdb, lldb, strace, ltrace, delve, py-spy, and the leak check
# of -fsanitize=address. They reach the session's own commands, and no other process.
name: debug
description: debuggers, tracers and sanitizers, on the session's own commands

sandbox:
  seccomp:
    syscalls:
      # personality turns address randomisation off. pidfd_getfd stays blocked: no debugger needs it.
      unblock: [ptrace, process_vm_readv, process_vm_writev, personality]

file_rules:
  # Breakpoints are written here. Under any policy, the memory of other processes stays closed.
  - name: debugged-memory
    paths: ["/proc/*/mem", "/proc/*/task/*/mem"]
    operations: [write]
    decision: allow
  # gdb keeps its index in ~/.cache. Start-up scripts such as ~/.gdbinit stay read-only, since they run programs.
  - name: debugger-state
    paths:
      - ~/.lldb/*history
      - ~/.config/dlv/config.yml
      - ~/.config/dlv/.dbg_history
      - ${XDG_CONFIG_HOME}/dlv/config.yml
      - ${XDG_CONFIG_HOME}/dlv/.dbg_history
    operations: [write]
    decision: allow
