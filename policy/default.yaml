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
  - name: setuid-browser-sandbox
    commands: [chrome-sandbox]
    decision: deny
    message: commands cannot gain privileges here; start Chromium with --no-sandbox
  - name: system-shutdown
    commands: [shutdown, reboot, halt, poweroff]
    decision: deny
    message: ask the user to restart the machine
  - name: format-disk
    commands: ["mkfs*", mke2fs]
    decision: deny
    message: ask the user to format the device
  - name: git-force-push
    commands: [git, git-push, git-send-pack, git-http-push]
    does: force-push
    decision: deny
    message: use --force-with-lease, which cannot overwrite commits that you have not seen
  - name: other-commands
    decision: allow

file_rules:
  # Secrets. The exceptions come first. Where a variable moves a tool's files, both places are named.
  - name: ssh-lookalikes
    paths: ["~/.ssh/known_hosts*conf*"]
    operations: [write]
    decision: deny
    message: an Include in ssh's settings could take this file in; the user can allow the path in their policy
  - name: ssh-known-hosts
    paths: ["~/.ssh/known_hosts*"]
    operations: [read, write]
    decision: allow
  - name: ssh-public-files
    paths: ["~/.ssh", "~/.ssh/**/*.pub", "~/.ssh/**/known_hosts", "~/.ssh/config", "~/.ssh/config.d/**", "~/.ssh/allowed_signers"]
    operations: [read]
    decision: allow
  - name: ssh-included-files
    paths: ["${SSH_CONFIG_INCLUDES}"]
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
    paths: ["~/.gnupg/**", "${GNUPGHOME}/**"]
    operations: [read, write]
    decision: deny
    message: signing keys are hidden; commit with --no-gpg-sign, or ask the user to sign
  # curl, git, pip and go look for these on every run, and carry on without them.
  - name: netrc
    paths: ["~/.netrc", "${NETRC}", "~/.git-credentials", "~/.config/git/credentials", "${XDG_CONFIG_HOME}/git/credentials"]
    operations: [read, write]
    decision: deny
    quiet: true
    message: stored passwords are hidden; ask the user to run this command
  # Database clients do the same.
  - name: database-passwords
    paths: ["~/.pgpass", "${PGPASSFILE}", "~/.my.cnf", "~/.mylogin.cnf", "${MYSQL_TEST_LOGIN_FILE}"]
    operations: [read, write]
    decision: deny
    quiet: true
    message: "database passwords are hidden; the user can run: agentsh allow --always --read {{.Path}}"
  - name: service-logins
    paths:
      - ~/.config/{stripe,Slack,hub,netlify,ngrok,hcloud,scw,linode-cli,planetscale,neonctl,turso,atlascli}/**
      - ~/.config/{.wrangler/config/**,configstore/firebase-tools.json,containers/auth.json,helm/registry/config.json}
      - ${XDG_CONFIG_HOME}/{stripe,Slack,hub,netlify,ngrok,hcloud,scw,linode-cli,planetscale,neonctl,turso,atlascli}/**
      - ${XDG_CONFIG_HOME}/{.wrangler/config/**,configstore/firebase-tools.json,containers/auth.json,helm/registry/config.json}
      - ~/.local/share/com.vercel.cli/auth.json
      - ${XDG_DATA_HOME}/com.vercel.cli/auth.json
      - ~/.fly/config.yml
      - ${FLY_CONFIG_DIR}/config.yml
      - ~/.slack/credentials.json
      - ~/.wrangler/config/**
      - ~/.cloudflared/**
      - ~/.netlify/config.json
      - ~/.railway/config.json
      - ~/.supabase/access-token
      - ~/.pulumi/credentials.json
      - ~/.doppler/**
      - ~/.twilio-cli/config.json
      - ~/.circleci/cli.yml
      - ~/.kaggle/kaggle.json
      - ~/.databrickscfg
      - ~/.snowflake/**
      - ~/.snowsql/config
      - ~/.pg_service.conf
      - ~/.s3cfg
      - ~/.boto
      - ~/.authinfo
      - ~/.msmtprc
    operations: [read, write]
    decision: deny
    message: "stored logins are hidden; the user can run: agentsh allow --always --read {{.Path}}"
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
      - ~/.local/share/gem/credentials
      - ~/.pypirc
      - ~/.terraform.d/credentials.tfrc.json
      - ~/.vault-token
      - ~/.password-store/**
      - ~/.local/share/keyrings/**
      - ~/.local/share/kwalletd/**
      - ~/.local/share/uv/credentials/credentials.toml
      - ~/.cache/huggingface/token
      - ~/.cache/huggingface/stored_tokens
      - ${XDG_CONFIG_HOME}/{gcloud,doctl,gh,glab-cli,op,rclone,sops}/**
      - ${XDG_DATA_HOME}/{keyrings,kwalletd}/**
      - ${XDG_DATA_HOME}/{gem/credentials,uv/credentials/credentials.toml}
      - ${XDG_CACHE_HOME}/huggingface/{token,stored_tokens}
      - ${AWS_SHARED_CREDENTIALS_FILE}
      - ${AWS_CONFIG_FILE}
      - ${AZURE_CONFIG_DIR}/**
      - ${KUBECONFIG}
      - ${OCI_CLI_CONFIG_FILE}
      - ${OCI_CLI_KEY_FILE}
      - ${CLOUDSDK_CONFIG}/**
      - ${GOOGLE_APPLICATION_CREDENTIALS}
      - ${GH_CONFIG_DIR}/**
      - ${GLAB_CONFIG_DIR}/**
      - ${OP_CONFIG_DIR}/**
      - ${RCLONE_CONFIG}
      - ${SOPS_AGE_KEY_FILE}
      - ${DOCKER_CONFIG}/config.json
      - ${CARGO_HOME}/{credentials,credentials.toml}
      - ${PASSWORD_STORE_DIR}/**
      - ${UV_CREDENTIALS_DIR}/credentials.toml
      - ${HF_HOME}/{token,stored_tokens}
      - ${HF_TOKEN_PATH}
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
  # With a profile under /tmp, Firefox still does not start without its directory and its list of profiles.
  - name: browser-directories
    paths: ["~/.mozilla/firefox", "~/.config/mozilla/firefox", "${XDG_CONFIG_HOME}/mozilla/firefox"]
    operations: [mkdir]
    decision: allow
  - name: browser-profile-names
    paths:
      - ~/{.mozilla,.config/mozilla}/firefox/{profiles,installs}.ini
      - ${XDG_CONFIG_HOME}/mozilla/firefox/{profiles,installs}.ini
    operations: [read]
    decision: allow
  # Browsers try these on every run, and carry on without them. A crash report holds the browser's memory.
  - name: browser-first-run
    paths:
      - ~/{.mozilla,.config/mozilla}/{extensions,firefox-esr}
      - ~/.config/{google-chrome,chromium}
      - ${XDG_CONFIG_HOME}/{mozilla/extensions,mozilla/firefox-esr,google-chrome,chromium}
    operations: [mkdir]
    decision: deny
    quiet: true
  - name: browser-reports
    paths:
      - ~/{.mozilla,.config/mozilla}/{firefox,firefox-esr}/{Crash Reports,Pending Pings}/**
      - ~/.config/{google-chrome,chromium}/Crash Reports/**
      - ${XDG_CONFIG_HOME}/mozilla/{firefox,firefox-esr}/{Crash Reports,Pending Pings}/**
      - ${XDG_CONFIG_HOME}/{google-chrome,chromium}/Crash Reports/**
    operations: [read, write]
    decision: deny
    quiet: true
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
      - ${XDG_CONFIG_HOME}/{mozilla,google-chrome,chromium,BraveSoftware,microsoft-edge}/**
      - ${CHROME_CONFIG_HOME}/{google-chrome,chromium}/**
    operations: [read, write]
    decision: deny
    message: browser profiles hold passwords and cookies; start the browser with a profile under /tmp
  - name: agent-logins
    paths:
      - ~/.claude/.credentials.json
      - ~/.claude/backups/**
      - ~/.claude.json
      - ~/.claude.json.backup
      - ~/.config/anthropic/**
      - ~/.codex/auth.json
      - ~/.codex/.credentials.json
      - ~/.codex/.env
      - ~/.codex/secrets/**
      - ~/.gemini/oauth_creds.json
      - ~/.gemini/gemini-credentials.json
      - ~/.gemini/mcp-oauth-tokens.json
      - ~/.gemini/a2a-oauth-tokens.json
      - ~/.gemini/.env
      - ~/.local/share/opencode/auth.json
      - ~/.local/share/opencode/mcp-auth.json
      - ~/.local/share/opencode/opencode.db
      - ~/.local/share/opencode/opencode.db-wal
      - ~/.local/share/opencode/opencode-next.db
      - ~/.local/share/opencode/opencode-next.db-wal
      - ~/.config/github-copilot/**
      - ${CLAUDE_CONFIG_DIR}/{.credentials.json,backups/**,.claude.json,.claude.json.backup}
      - ${CLAUDE_SECURESTORAGE_CONFIG_DIR}/.credentials.json
      - ${ANTHROPIC_CONFIG_DIR}/{credentials,configs}/**
      - ${CODEX_HOME}/{auth.json,.credentials.json,.env,secrets/**}
      - ${GEMINI_CLI_HOME}/.gemini/{oauth_creds.json,gemini-credentials.json,mcp-oauth-tokens.json,a2a-oauth-tokens.json,.env}
      - ${XDG_DATA_HOME}/opencode/{auth.json,mcp-auth.json,opencode{,-next}.db{,-wal}}
      - ${OPENCODE_DB}{,-wal}
      - ${XDG_DATA_HOME:-~/.local/share}/opencode/${OPENCODE_DB}{,-wal}
      - ${XDG_CONFIG_HOME}/{anthropic,github-copilot}/**
    operations: [read, write]
    decision: deny
    message: a coding agent's login is not for commands to use; the user can allow the path in their policy
  # Whoever has these keys can give work to an agent that runs outside the sandbox.
  - name: agent-services
    paths:
      - ~/.claude/daemon/**
      - ~/.claude/sessions/**
      - ~/.claude/ide/**
      - ~/.config/opencode/service.json
      - ~/.local/state/opencode/service.json
      - ~/.local/state/opencode/pty/**
      - ~/.local/share/opentunnel/**
      - ${CLAUDE_CONFIG_DIR}/{daemon,sessions,ide}/**
      - ${XDG_CONFIG_HOME}/opencode/service.json
      - ${OPENCODE_CONFIG_DIR}/service.json
      - ${XDG_STATE_HOME}/opencode/{service.json,pty/**}
      - ${XDG_DATA_HOME}/opentunnel/**
    operations: [read, write]
    decision: deny
    message: an agent's background service runs outside the sandbox; the user can allow the path in their policy
  - name: agent-service-sockets
    paths: ["/tmp/cc-daemon-[0-9]*/**", "/tmp/opencode-pty-[0-9]*/**"]
    operations: [write]
    decision: deny
    message: an agent's background service runs outside the sandbox; the user can allow the path in their policy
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
      - ${npm_config_cache}/**
      - ${NPM_CONFIG_CACHE}/**
      - ~/.node-gyp/**
      - ~/.yarn/berry/**
      - ${XDG_DATA_HOME}/yarn/berry/**
      - ${YARN_CACHE_FOLDER}/**
      - ~/.pnpm-store/**
      - ~/.local/share/pnpm/store/**
      # pnpm tries a hard link here, and takes another store if that fails.
      - ~/.local/share/pnpm/_tmp_*/**
      - ${XDG_DATA_HOME}/pnpm/{store,_tmp_*}/**
      - ${PNPM_HOME}/{store,_tmp_*}/**
      - ~/.local/state/pnpm/**
      - ${XDG_STATE_HOME}/pnpm/**
      - ~/.bun/install/cache/**
      - ${BUN_INSTALL}/install/cache/**
      - ${BUN_INSTALL_CACHE_DIR}/**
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
      - ${XDG_DATA_HOME}/virtualenv/**
      - ${PIP_CACHE_DIR}/**
      - ${UV_CACHE_DIR}/**
      - ${XDG_DATA_HOME:-~/.local/share}/uv/python/**
      - ${UV_PYTHON_INSTALL_DIR}/**
      - ${XDG_DATA_HOME:-~/.local/share}/uv/{credentials/credentials.toml.lock,tools/.lock,tools/.gitignore,tools/.tmp*}
      - ~/.m2/repository/**
      - ~/.m2/wrapper/**
      - ${MAVEN_USER_HOME}/wrapper/**
      - ~/.gradle/caches/**
      - ~/.gradle/daemon/**
      - ~/.gradle/native/**
      - ~/.gradle/wrapper/**
      - ~/.gradle/workers/**
      - ~/.gradle/notifications/**
      - ~/.gradle/jdks/**
      - ~/.gradle/.tmp/**
      - ${GRADLE_USER_HOME}/{caches,daemon,native,wrapper,workers,notifications,jdks,.tmp}/**
      - ~/.nuget/packages/**
      - ${NUGET_PACKAGES}/**
      - ${XDG_DATA_HOME:-~/.local/share}/NuGet/**
      - ${NUGET_HTTP_CACHE_PATH}/**
      - ${DOTNET_CLI_HOME:-~}/.dotnet/{*[Ss]entinel*,*Cache,sdk-advertising/**,TelemetryStorageService/**,corefx/cryptography/crls/**}
      - ${DOTNET_CLI_HOME:-~}/.templateengine/**
      - ~/.ccache/**
      - ${CCACHE_DIR}/**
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
      - ${XDG_STATE_HOME}/{lesshs*,nvim/**}
      - ${XDG_DATA_HOME}/{lesshs*,nano/**,fish/fish_history*}
      - ${HISTFILE}{,-*.tmp,.LOCK,.new}
    operations: [write]
    decision: allow
  - name: agent-bookkeeping
    paths:
      - ~/.claude/shell-snapshots/**
      - ~/.codex/shell_snapshots/**
      - ~/.gemini/tmp/**
      - ~/.local/share/opencode/tool-output/**
      - ${CLAUDE_CONFIG_DIR}/shell-snapshots/**
      - ${CODEX_HOME}/shell_snapshots/**
      - ${GEMINI_CLI_HOME}/.gemini/tmp/**
      - ${XDG_DATA_HOME}/opencode/tool-output/**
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
      - ${ZDOTDIR}/{.zshenv,.zprofile,.zshrc,.zlogin,.zlogout}
      - ${INPUTRC}
    operations: [write]
    decision: deny
    message: this file runs outside the sandbox; ask the user to change it
  - name: installed-programs
    paths:
      - ~/bin/**
      - ~/.local/bin/**
      - ~/.local/lib/**
      - ~/go/bin/**
      - ~/.cargo/bin/**
      - ~/.rustup/**
      - ~/.nvm/**
      - ${GOBIN}/**
      - ${GOPATH}/bin/**
      - ${CARGO_HOME}/bin/**
      - ${RUSTUP_HOME}/**
      - ${NVM_DIR}/**
      - ${PNPM_HOME}/**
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
      - ${XDG_CONFIG_HOME}/**
      - ${XDG_DATA_HOME}/{applications,bash-completion,systemd}/**
      - ${GIT_CONFIG_GLOBAL}
      - ${NPM_CONFIG_USERCONFIG}
      - ${CARGO_HOME}/{config,config.toml,env}
      - ${CLAUDE_CONFIG_DIR}/**
      - ${CODEX_HOME}/{config.toml,hooks.json}
      - ${GEMINI_CLI_HOME}/.gemini/**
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
    paths:
      - ${GIT_ROOT}/.git/hooks/**
      - ${WORKSPACE_GIT_DIR}/hooks/**
      - ${WORKSPACE_GIT_DIR}/modules/**/hooks/{pre*,post-*,*-msg,update,proc-receive,reference-transaction,push-to-checkout,sendemail-validate,fsmonitor-watchman,p4-*}
    operations: [write]
    decision: deny
    message: git hooks run outside the sandbox; ask the user to install this one
  - name: git-config
    paths: ["${WORKSPACE_GIT_DIR}/config*", "${WORKSPACE_GIT_DIR}/commondir"]
    operations: [write]
    decision: audit

  # Where work happens. Under the name "workspace", git's settings and hooks in any repository, and the agents'
  # project settings, are judged besides (git-settings, git-hooks, agent-project-settings). A rule of another name opens them.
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
      # A browser's own sandbox. The maps give no right that making the user namespace did not.
      - /proc/self/{uid_map,gid_map,setgroups}
    operations: [write]
    decision: allow
  # Browsers rank their children. agentsh closes the processes outside the session under any policy.
  - name: oom-scores
    paths: ["/proc/*/oom_score_adj"]
    operations: [write]
    decision: allow

  # Firefox and fontconfig try to prepare these on every run.
  - name: optional-directories
    paths: ["~/Downloads", /var/cache/fontconfig]
    operations: [mkdir, chmod]
    decision: deny
    quiet: true
  # man and fontconfig keep caches, tmux writes to the console and ~/.bash_logout clears it, if they can.
  - name: optional-writes
    paths: [/var/cache/man/**, /var/cache/fontconfig/*, /dev/console, /dev/tty0]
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
  - name: ssh-sockets
    paths: ["~/.ssh/**"]
    decision: deny
    message: a master connection from outside stays closed, so ssh makes its own; the user can allow this socket in unix_socket_rules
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
    message: the metadata service hands out this machine's cloud credentials; the user can allow its address with cidrs in network_rules
  - name: other-destinations
    decision: allow

# To keep one of these in a policy of your own: env_policy: {allow: ["*", GH_TOKEN]}
env_policy:
  # Under any name: a well-known token or a private key. Under one such as *_KEY: random characters.
  deny_values: [tokens]
  # In the built-in list, case is ignored.
  deny:
    - TOKEN
    - "*_TOKEN"
    - "*AUTHTOKEN"
    - "*ACCESSTOKEN"
    - API_KEY
    - "*_API_KEY"
    - "*APIKEY"
    - ACCESS_KEY
    - "*_ACCESS_KEY"
    - PRIVATE_KEY
    - "*_PRIVATE_KEY"
    - SECRET
    - "*_SECRET"
    - SECRET_KEY
    - "*_SECRET_KEY"
    - "*SECRET_KEY_BASE"
    - "*PASSWORD"
    - "*PASSWD"
    - "*PASSPHRASE"
    - "*_PASS"
    - "*MASTER_KEY"
    - "*ENCRYPTION_KEY"
    - "*SIGNING_KEY"
    - "*OPENAI_KEY"
    - ANTHROPIC_KEY
    - STRIPE_KEY
    - "*DB_PWD"
    - "*__AUTH"
    - "*:_AUTH"
    - SSHPASS
    - REDISCLI_AUTH
    - COMPOSER_AUTH
    - DOCKER_AUTH_CONFIG
    - "*_CUSTOM_HEADERS"
    - ANTHROPIC_ENVIRONMENT_KEY
    - OPENCODE_AUTH_CONTENT
    - OPENCODE_CONFIG_CONTENT
    - AWS_ACCESS_KEY_ID
    - AWS_BEARER_TOKEN_BEDROCK
    - AZURE_STORAGE_KEY
    - AZURE_STORAGE_CONNECTION_STRING
    - GITHUB_PAT
    - GOOGLE_APPLICATION_CREDENTIALS
    - GOOGLE_CREDENTIALS
    - MYSQL_PWD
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
#   max_log_bytes: 256MiB            # from here a session logs only steps and denials
#   max_recording_bytes: 100MiB
# undo:
#   enabled: true                    # keep the old state of what commands change
#   max_bytes: 2GiB
#   required: false                  # refuse a change whose old state cannot be kept
