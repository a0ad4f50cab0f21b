# The built-in policy of agentsh.
#
# To change it, save a file as ~/.config/agentsh/policy.yaml. In each list the first matching
# rule wins, and the built-in rules follow yours, so keep only what you change.
# `agentsh check` validates the file, and `agentsh why` tries it without running anything.
name: default

command_rules:
  - name: privilege-escalation
    commands: [sudo, su, doas, pkexec]
    decision: deny
    message: commands cannot gain privileges here; ask the user to run this one
  - name: system-shutdown
    commands: [shutdown, reboot, halt, poweroff]
    decision: deny
    message: ask the user to restart the machine
  - name: format-disk
    commands: ["mkfs*", mke2fs]
    decision: deny
    message: ask the user to format the device
  - name: git-force-push
    commands: [git]
    args_patterns: ['(?s)^(-.* )?push( .*)? (--force|-[46dnquv]*f[46dfnquv]*|\+\S+)( |$)']
    decision: deny
    message: use --force-with-lease, which cannot overwrite commits that you have not seen
  - name: other-commands
    decision: allow

file_rules:
  # Secrets. The exceptions come first.
  - name: ssh-known-hosts
    paths: ["~/.ssh/known_hosts*"]
    operations: [read, write]
    decision: allow
  - name: ssh-public-files
    paths: ["~/.ssh", "~/.ssh/*.pub", "~/.ssh/config", "~/.ssh/config.d/**", "~/.ssh/allowed_signers"]
    operations: [read]
    decision: allow
  - name: ssh-agent-sockets
    paths: ["~/.ssh/agent", "~/.ssh/agent/s.*"]
    decision: allow
  - name: ssh-keys
    paths: ["~/.ssh/**"]
    operations: [read, write]
    decision: deny
    message: private keys are hidden; ask the user to load the key into ssh-agent
  - name: gpg-keys
    paths: ["~/.gnupg/**"]
    operations: [read, write]
    decision: deny
    message: signing keys are hidden; commit with --no-gpg-sign, or ask the user to sign
  # curl, git, pip and go look for these on every run, and carry on without them.
  - name: netrc
    paths: ["~/.netrc", "~/.git-credentials", "~/.config/git/credentials"]
    operations: [read, write]
    decision: deny
    quiet: true
    message: stored passwords are hidden; ask the user to run this command
  - name: credentials
    paths:
      - ~/.aws/**
      - ~/.azure/**
      - ~/.kube/**
      - ~/.oci/**
      - ~/.config/gcloud/**
      - ~/.config/doctl/**
      - ~/.config/gh/**
      - ~/.config/glab-cli/**
      - ~/.config/op/**
      - ~/.config/rclone/**
      - ~/.config/sops/**
      - ~/.docker/config.json
      - ~/.cargo/credentials
      - ~/.cargo/credentials.toml
      - ~/.gem/credentials
      - ~/.pypirc
      - ~/.terraform.d/credentials.tfrc.json
      - ~/.vault-token
      - ~/.password-store/**
      - ~/.local/share/keyrings/**
      - ~/.local/share/kwalletd/**
      - ~/.cache/huggingface/token
      - ~/.cache/huggingface/stored_tokens
    operations: [read, write]
    decision: deny
    message: stored credentials are hidden; ask the user to run this command, or to allow the path in their policy
  - name: system-secrets
    paths:
      - /etc/shadow
      - /etc/shadow-
      - /etc/gshadow
      - /etc/gshadow-
      - /etc/ssh/ssh_host_ecdsa_key
      - /etc/ssh/ssh_host_ed25519_key
      - /etc/ssh/ssh_host_rsa_key
      - /etc/ssl/private/**
    operations: [read, write]
    decision: deny
    message: the machine's passwords and private keys are hidden
  - name: browser-profiles
    paths:
      - ~/.mozilla/**
      - ~/.thunderbird/**
      - ~/.config/mozilla/**
      - ~/.config/google-chrome/**
      - ~/.config/chromium/**
      - ~/.config/BraveSoftware/**
      - ~/.config/microsoft-edge/**
      - ~/snap/firefox/**
      - ~/snap/chromium/**
    operations: [read, write]
    decision: deny
    message: browser profiles hold passwords and cookies; start the browser with a profile under /tmp
  - name: agent-logins
    paths:
      - ~/.claude/.credentials.json
      - ~/.claude.json
      - ~/.codex/auth.json
      - ~/.gemini/oauth_creds.json
      - ~/.gemini/.env
      - ~/.local/share/opencode/auth.json
      - ~/.config/github-copilot/**
    operations: [read, write]
    decision: deny
    message: a coding agent's login is not for commands to use
  - name: env-files
    paths: ["**/.env", "**/.env.*"]
    operations: [read]
    decision: audit

  # What tools keep for themselves. The directories that lead there may be made too.
  - name: tool-caches
    paths:
      - ~/.cache/**
      - ${XDG_CACHE_HOME}/**
      - ~/.npm/**
      - ~/.node-gyp/**
      - ~/.yarn/berry/**
      - ~/.pnpm-store/**
      - ~/.local/share/pnpm/store/**
      - ~/.local/state/pnpm/**
      - ~/.bun/install/cache/**
      - ~/go/pkg/**
      - ~/.config/go/telemetry/**
      - ${XDG_CONFIG_HOME}/go/telemetry/**
      - ${GOPATH}/pkg/**
      - ${GOCACHE}/**
      - ${GOMODCACHE}/**
      - ${CARGO_HOME:-~/.cargo}/registry/**
      - ${CARGO_HOME:-~/.cargo}/git/**
      - ${CARGO_HOME:-~/.cargo}/.package-cache*
      - ${CARGO_HOME:-~/.cargo}/.global-cache*
      - ~/.local/share/virtualenv/**
      - ~/.m2/repository/**
      - ~/.gradle/caches/**
      - ~/.gradle/daemon/**
      - ~/.gradle/native/**
      - ~/.gradle/wrapper/**
      - ~/.gradle/.tmp/**
      - ~/.ccache/**
    operations: [write]
    decision: allow
  - name: history
    paths:
      - ~/.*_history*
      - ~/.zcompdump*
      - ~/.lesshs*
      - ~/.viminf*
      - ~/.wget-hsts*
      - ~/.vim/.netrwhist*
      - ~/.local/state/lesshs*
      - ~/.local/state/nvim/**
      - ~/.local/share/nano/**
      - ~/.local/share/fish/fish_history*
    operations: [write]
    decision: allow
  - name: agent-bookkeeping
    paths:
      - ~/.claude/shell-snapshots/**
      - ~/.codex/shell_snapshots/**
      - ~/.gemini/tmp/**
      - ~/.local/share/opencode/tool-output/**
    operations: [write]
    decision: allow

  # What runs later, outside the sandbox. These hold even if the workspace is the home directory.
  - name: shell-startup
    paths:
      - ~/.bashrc
      - ~/.bashrc.d/**
      - ~/.bash_profile
      - ~/.bash_login
      - ~/.bash_logout
      - ~/.bash_aliases
      - ~/.bash_completion
      - ~/.profile
      - ~/.inputrc
      - ~/.zshenv
      - ~/.zprofile
      - ~/.zshrc
      - ~/.zlogin
      - ~/.zlogout
      - ~/.oh-my-zsh/**
      - ~/.pam_environment
      - ~/.xprofile
      - ~/.xinitrc
      - ~/.xsession
      - ~/.xsessionrc
    operations: [write]
    decision: deny
    message: this file runs outside the sandbox; ask the user to change it
  - name: installed-programs
    paths: ["~/bin/**", "~/.local/bin/**", "~/.local/lib/**", "~/go/bin/**", "~/.cargo/bin/**", "~/.rustup/**", "~/.nvm/**"]
    operations: [write]
    decision: deny
    message: programs installed here run outside the sandbox; install into the workspace instead
  - name: tool-settings
    paths:
      - ~/.config/**
      - ~/.local/share/applications/**
      - ~/.local/share/bash-completion/**
      - ~/.local/share/systemd/**
      - ~/.gitconfig
      - ~/.npmrc
      - ~/.cargo/config
      - ~/.cargo/config.toml
      - ~/.cargo/env
      - ~/.vimrc
      - ~/.vim/**
      - ~/.emacs
      - ~/.emacs.d/**
      - ~/.tmux.conf
      - ~/.claude/**
      - ~/.codex/config.toml
      - ~/.codex/hooks.json
      - ~/.gemini/**
    operations: [write]
    decision: deny
    message: the user's settings are read-only; use a setting in the project, a flag or a variable
  - name: git-hook-samples
    paths: ["${WORKSPACE_GIT_DIR}/hooks/*.sample", "${WORKSPACE_GIT_DIR}/modules/**/hooks/*.sample"]
    operations: [write]
    decision: allow
  - name: git-hooks-directory
    paths: ["${WORKSPACE_GIT_DIR}/hooks"]
    operations: [mkdir, rmdir, chmod]
    decision: allow
  - name: git-hooks
    paths: ["${GIT_ROOT}/.git/hooks/**", "${WORKSPACE_GIT_DIR}/hooks/**", "${WORKSPACE_GIT_DIR}/modules/**/hooks/*"]
    operations: [write]
    decision: deny
    message: git hooks run outside the sandbox; ask the user to install this one
  # git has to write its settings, although some of them (core.hooksPath, aliases) run programs.
  - name: git-config
    paths: ["${WORKSPACE_GIT_DIR}/config*", "${WORKSPACE_GIT_DIR}/commondir"]
    operations: [write]
    decision: audit

  # Where work happens.
  - name: workspace
    paths: ["${WORKSPACE}/**", "${WORKSPACE_GIT_DIR}/**"]
    operations: [write]
    decision: allow
  - name: temporary-files
    paths: ["/tmp/**", "/var/tmp/**", "${TMPDIR}/**", "/dev/shm/**", "/dev/mqueue/**"]
    operations: [write]
    decision: allow
  - name: devices
    paths: [/dev/null, /dev/zero, /dev/full, /dev/random, /dev/urandom, /dev/tty, /dev/ptmx, "/dev/pts/*"]
    operations: [write]
    decision: allow
  - name: own-process
    paths:
      - /proc/self/comm
      - /proc/self/coredump_filter
      - /proc/self/clear_refs
      - /proc/self/oom_score_adj
      - /proc/self/timerslack_ns
      - /proc/self/task/*/comm
    operations: [write]
    decision: allow

  # man caches its pages, tmux writes to the console and ~/.bash_logout clears it, if they can.
  - name: optional-writes
    paths: [/var/cache/man/**, /dev/console, /dev/tty0]
    operations: [write]
    decision: deny
    quiet: true
  # Python tries to cache each module that it imports, and carries on if it cannot.
  - name: python-bytecode
    paths: ["**/__pycache__/**"]
    operations: [write]
    decision: deny
    quiet: true
  - name: outside-workspace
    paths: ["**"]
    operations: [write]
    decision: deny
    message: only the workspace, temporary files and tool caches can be changed
  - name: other-reads
    paths: ["**"]
    decision: allow

# A socket can run things outside the sandbox, so only known harmless ones are open.
unix_socket_rules:
  - name: session-sockets
    served_by: session
    decision: allow
  - name: serve
    operations: [bind, listen]
    decision: allow
  - name: name-service
    paths:
      - /run/nscd/socket
      - /run/systemd/resolve/io.systemd.Resolve
      - /run/systemd/userdb/*
      - /run/avahi-daemon/socket
      - /run/nslcd/socket
      - /var/lib/sss/pipes/nss
    decision: allow
  - name: syslog
    paths: [/dev/log, /run/systemd/journal/socket, /run/systemd/journal/stdout]
    decision: allow
  - name: local-databases
    paths: ["/run/postgresql/*", "/tmp/.s.PGSQL.*", "/run/mysqld/*", /tmp/mysql.sock, "/run/redis/*", "/tmp/mongodb-*.sock"]
    decision: allow
  - name: ssh-agent
    paths: ["${SSH_AUTH_SOCK}", "/tmp/ssh-*/agent.*", "~/.ssh/agent/s.*"]
    decision: audit
  - name: container-engines
    paths: ["**/docker.sock", "**/podman.sock", "**/containerd.sock", "**/crio.sock", "**/buildkitd.sock"]
    decision: deny
    message: a container engine can run anything outside the sandbox; ask the user to run this command
  - name: other-sockets
    decision: deny
    message: a socket can run things outside the sandbox; the user can allow this one in unix_socket_rules

signal_rules:
  - name: own-process
    target: {type: self}
    decision: allow
  - name: within-session
    target: {type: session}
    decision: allow
  - name: outside-session
    decision: deny
    message: this session did not start that process; ask the user to stop it

network_rules:
  - name: cloud-metadata
    cidrs: [169.254.169.254/32, 169.254.170.2/32, 169.254.170.23/32, 100.100.100.200/32, "fd00:ec2::254/128", "fd00:ec2::23/128", "fd20:ce::254/128", "fe80::a9fe:a9fe/128"]
    decision: deny
    message: the metadata service hands out this machine's cloud credentials
  - name: other-destinations
    decision: allow

# To keep one of these in a policy of your own: env_policy: {allow: ["*", GH_TOKEN]}
env_policy:
  deny:
    - "*_TOKEN"
    - "*_API_KEY"
    - "*_APIKEY"
    - "*_ACCESS_KEY"
    - "*_PRIVATE_KEY"
    - "*_SECRET"
    - "*_SECRET_KEY"
    - "*_PASSWORD"
    - AWS_ACCESS_KEY_ID
    - AWS_BEARER_TOKEN_BEDROCK
    - AZURE_STORAGE_KEY
    - AZURE_STORAGE_CONNECTION_STRING
    - GITHUB_PAT
    - GOOGLE_APPLICATION_CREDENTIALS
    - GOOGLE_CREDENTIALS
    - MYSQL_PWD
    - PGPASSWORD
    - BW_SESSION
    - "OP_SESSION_*"
    - SOPS_AGE_KEY

# The settings, with their defaults.
#
# sandbox:
#   engine: auto                     # auto | seccomp | ptrace
#   seccomp:
#     mode: enforce                  # enforce | audit | disabled
#     unix_socket: {enabled: true, action: enforce}
#     signal_filter: {enabled: true, action: enforce}
#     file_monitor:
#       enabled: true
#       intercept_metadata: false
#       # write_only_opens: true     # faster reads; hidden files then give no line and no event
#     syscalls:
#       default_action: allow        # allow | block
#       on_block: errno              # errno | kill | log | log_and_kill
#     mitigation_sets: []            # dirtyfrag-conservative is built in
# audit:
#   required: false                  # stop the session when the log cannot be written
#   retention_days: 30
#   max_bytes: 1GiB
#   max_recording_bytes: 100MiB
