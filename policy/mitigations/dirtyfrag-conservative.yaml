version: 1
id: dirtyfrag-conservative
title: Close the two socket families by which Dirty Frag reaches the kernel
seccomp:
  socket_rules:
    - name: dirtyfrag-conservative-rxrpc
      family: AF_RXRPC
      action: log_and_kill
    - name: dirtyfrag-conservative-xfrm
      family: AF_NETLINK
      protocol: NETLINK_XFRM
      action: log_and_kill
