version: 1
id: no-sync
title: No syncfs, packet sockets or UDP-Lite
references: [https://example.com/advisory]
seccomp:
  syscalls: {block: [syncfs]}
  blocked_socket_families: [{family: AF_PACKET, action: log}]
  socket_rules: [{name: no-udplite, family: AF_INET, protocol: 136, action: errno}]
