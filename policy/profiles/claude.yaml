# Claude Code under `agentsh launch`.
name: claude

file_rules:
  # The background service is shared with the runs outside, and takes work from these files.
  - name: claude-service
    paths:
      - ${CLAUDE_CONFIG_DIR:-~/.claude}/daemon/**
      - ${CLAUDE_CONFIG_DIR:-~/.claude}/daemon.json
    operations: [read, write]
    decision: deny
    message: background sessions would run outside the sandbox; start another agentsh launch instead
  - name: claude-state
    subject: agent
    paths:
      - ${CLAUDE_CONFIG_DIR:-~/.claude}/**
      - ~/.claude.json*
      - ~/.claude.json.lock/**
      - ~/.claude.lock/**
      - ~/.local/state/claude/**
      - ${XDG_STATE_HOME}/claude/**
      - ${CLAUDE_SECURESTORAGE_CONFIG_DIR}/{.credentials.json*,*.lock/**}
      - ${XDG_CONFIG_HOME:-~/.config}/anthropic/**
      - ~/.config/anthropic/**
      - ${ANTHROPIC_CONFIG_DIR}/**
    decision: allow
  - name: claude-vertex-key
    subject: agent
    paths: ["${GOOGLE_APPLICATION_CREDENTIALS}"]
    operations: [read]
    decision: allow
  # Only commands run what is in these.
  - name: claude-shell-snapshots
    paths:
      - ${CLAUDE_CONFIG_DIR:-~/.claude}/shell-snapshots/**
      - ${CLAUDE_CONFIG_DIR:-~/.claude}/session-env/**
    decision: allow
  - name: claude-login
    subject: commands
    paths:
      - ${CLAUDE_CONFIG_DIR:-~/.claude}/.credentials.json*
      - ${CLAUDE_CONFIG_DIR:-~/.claude}/.claude.json*
      - ${CLAUDE_CONFIG_DIR:-~/.claude}/backups/**
      - ${CLAUDE_CONFIG_DIR:-~/.claude}/sessions/**
      - ${CLAUDE_CONFIG_DIR:-~/.claude}/ide/**
      - ${CLAUDE_SECURESTORAGE_CONFIG_DIR}/.credentials.json*
      - ${XDG_CONFIG_HOME}/anthropic/**
      - ~/.config/anthropic/**
      - ${ANTHROPIC_CONFIG_DIR}/{credentials,configs}/**
      - ~/.claude.json*
    operations: [read, write]
    decision: deny
    message: the agent's login is not for its commands to use
  - name: claude-settings
    subject: commands
    paths:
      - ${CLAUDE_CONFIG_DIR:-~/.claude}/settings*.json
      - ${CLAUDE_CONFIG_DIR:-~/.claude}/CLAUDE.md
      - ${CLAUDE_CONFIG_DIR:-~/.claude}/hooks/**
      - ${CLAUDE_CONFIG_DIR:-~/.claude}/agents/**
      - ${CLAUDE_CONFIG_DIR:-~/.claude}/commands/**
      - ${CLAUDE_CONFIG_DIR:-~/.claude}/skills/**
      - ${CLAUDE_CONFIG_DIR:-~/.claude}/plugins/**
      - .claude/settings*.json
      - .claude/hooks/**
      - .claude/agents/**
      - .claude/commands/**
      - .claude/skills/**
      - .mcp.json
    operations: [write]
    decision: deny
    message: commands cannot change the agent's settings or hooks; ask the user

unix_socket_rules:
  # The agent takes a message on this socket as a prompt.
  - name: claude-inbox
    subject: commands
    paths: ["**/cc-socks*/*.sock"]
    operations: [connect, sendto]
    decision: deny
    message: commands cannot send the agent prompts; the user can allow it by a rule with "subject" in unix_socket_rules

env_policy:
  agent:
    - ANTHROPIC_API_KEY
    - ANTHROPIC_AUTH_TOKEN
    - ANTHROPIC_FOUNDRY_API_KEY
    - CLAUDE_CODE_OAUTH_TOKEN
    - AWS_BEARER_TOKEN_BEDROCK
    - ANTHROPIC_FOUNDRY_AUTH_TOKEN
    - ANTHROPIC_AWS_API_KEY
    - ANTHROPIC_IDENTITY_TOKEN
    - ANTHROPIC_CUSTOM_HEADERS
    - CLAUDE_CODE_OAUTH_REFRESH_TOKEN
    - CLAUDE_CODE_CLIENT_KEY_PASSPHRASE
    - AWS_ACCESS_KEY_ID
    - AWS_SECRET_ACCESS_KEY
    - AWS_SESSION_TOKEN
    - AWS_CONTAINER_AUTHORIZATION_TOKEN
    - GOOGLE_APPLICATION_CREDENTIALS
