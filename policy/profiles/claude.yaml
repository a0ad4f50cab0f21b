# Claude Code under `agentsh launch`.
name: claude

file_rules:
  - name: claude-state
    subject: agent
    paths:
      - ${CLAUDE_CONFIG_DIR:-~/.claude}/**
      - ~/.claude.json*
      - ~/.claude.json.lock/**
      - ~/.claude.lock/**
      - ~/.local/state/claude/**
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
      - ${CLAUDE_CONFIG_DIR:-~/.claude}/.credentials.json
      - ${CLAUDE_CONFIG_DIR:-~/.claude}/.claude.json
      - ${CLAUDE_CONFIG_DIR:-~/.claude}/backups/**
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

env_policy:
  agent:
    - ANTHROPIC_API_KEY
    - ANTHROPIC_AUTH_TOKEN
    - ANTHROPIC_FOUNDRY_API_KEY
    - CLAUDE_CODE_OAUTH_TOKEN
    - AWS_BEARER_TOKEN_BEDROCK
