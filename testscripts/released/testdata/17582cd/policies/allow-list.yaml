# The settings that own.yaml cannot have as well.
extends: none
command_rules: [{name: few, commands: [rawcall, cat], decision: allow}]
file_rules: [{name: workspace, paths: ["./**", /dev/null], decision: allow}]
sandbox:
  engine: ptrace
  seccomp:
    file_monitor: {write_only_opens: false}
    syscalls: {default_action: block, allow: [getpriority], on_block: errno}
audit: {notify_events: true, install_events: false, syslog: off}
