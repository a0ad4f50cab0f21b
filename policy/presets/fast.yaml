# Reads stay in the kernel, and Landlock hides what the rules hide. Searches and builds run at nearly their bare speed.
#
# A denied read then has no line and no event, rules that audit reads are off, and hidden directories can be listed.
# lsof and debuggers see only the processes of their own command. What appears in the home directory from
# outside may be unreadable until agentsh is next started.
name: fast
description: reads stay in the kernel, so a denied one has no line or event

sandbox:
  seccomp:
    file_monitor:
      write_only_opens: true
