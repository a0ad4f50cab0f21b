name: shop
description: Every key of a rule, and the settings that leave a shell usable.
extends: default
locked: false
workspace: ~/shop
transparent_commands: {add: [with-env], remove: [ionice]}
command_rules:
  - {name: no-id, description: who asks, commands: [id], decision: deny, message: "no {{.Command}} {{.Args}}"}
  - {name: ask-date, commands: date, args_patterns: ['^-u( |$)'], decision: approve, timeout: 2m}
  - {name: direct-uname, commands: [uname], context: [direct], decision: audit}
  - {name: deep-uname, commands: ["/**/unam?"], context: {min_depth: 2, max_depth: -1}, decision: deny, quiet: true}
  - {name: agent-only, commands: [tty], subject: agent, decision: deny}
file_rules:
  - {name: example, paths: ["**/.env.example"], operations: [read], decision: allow}
  - &hidden {name: hide-env, paths: ["**/.env", "**/.env.*"], operations: [read, open, list, stat, access, readlink], decision: deny}
  - {<<: *hidden, name: hide-keys, paths: ["**.{pem,key}", "${SECRETS:-/srv/secrets}/**", "odd\\xff"]}
  - {name: watch-notes, paths: ["${WORKSPACE}/notes"], operations: [read, list], decision: audit}
  - name: frozen
    paths: ["${PROJECT_ROOT}/vendor/**", "${GIT_ROOT}/LICENSE", "${WORKSPACE_GIT_DIR}/refs/tags/**"]
    operations: [write, create, delete, mkdir, rmdir, rename, link, symlink, chmod, chown, mknod]
    decision: deny
    message: "no {{.Operation}} of {{.Path}}"
  - {name: data, paths: ["${HOME}/data/**"], operations: ["*"], decision: allow}
unix_socket_rules:
  - {name: database, paths: ["~/db.sock", "@shop"], operations: [connect, sendto], decision: allow}
  - {name: own, paths: ["~/shop/*.sock"], operations: [bind, listen, connect], served_by: session, decision: audit}
signal_rules:
  - {name: graceful, signals: [KILL], target: {type: descendants}, decision: redirect, redirect_to: TERM}
  - {name: calm, signals: [SIGUSR1, 28], target: {type: self}, decision: absorb}
  - {name: keep-tail, signals: ["@reload", RTMIN+3], target: {type: process, pattern: "tail*"}, decision: deny}
  - {name: no-usr2, signals: USR2, target: {type: pid_range, min: 1, max: 4194304}, decision: deny, message: "{{.Signal}} to {{.PID}}"}
network_rules:
  - {name: registry, domains: ["**.example.com"], ports: [443, 8000-8999], decision: allow}
  - {name: local, domains: [localhost], decision: allow}
  - {name: private, cidrs: [10.0.0.0/8, "fd00::/8"], decision: deny, message: "{{.RemoteAddr}}:{{.RemotePort}}"}
  - {name: rest, domains: ["*"], decision: deny, message: "{{.Domain}}"}
env_policy: {allow: ["*", GH_TOKEN], deny: ["INTERNAL_*"], agent: [SHOP_KEY]}
sandbox:
  engine: seccomp
  ptrace: {enabled: true}
  seccomp:
    enabled: true
    mode: enforce
    unix_socket: {enabled: true, action: enforce}
    signal_filter: {enabled: true, action: enforce}
    file_monitor: {enabled: true, enforce_without_fuse: true, intercept_metadata: true}
    execve: {enabled: true, max_argc: 50, max_argv_bytes: 65536, on_truncated: deny}
    syscalls: {default_action: allow, block: [getpriority], on_block: log}
    blocked_socket_families: [{family: AF_ALG, action: log}, {family: 40}]
    socket_rules: [{name: no-routes, family: AF_NETLINK, type: SOCK_DGRAM, protocol: NETLINK_ROUTE, action: log}]
    mitigation_sets: [dirtyfrag-conservative, no-sync]
    mitigation_dirs: [sets]
audit:
  install_events: true
  denial_events: true
  notify_events: false
  required: true
  retention_days: 7
  max_bytes: 500000000
  max_recording_bytes: 10MiB
