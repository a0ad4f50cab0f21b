sandbox: {seccomp: {file_monitor: {write_only_opens: true}}}
