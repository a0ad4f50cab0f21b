# Codex under `agentsh launch`.
name: codex

file_rules:
  - name: codex-state
    subject: agent
    paths:
      - ${CODEX_HOME:-~/.codex}/**
    decision: allow
  - name: codex-shell-snapshots
    paths:
      - ${CODEX_HOME:-~/.codex}/shell_snapshots/**
    decision: allow
  - name: codex-login
    subject: commands
    paths:
      - ${CODEX_HOME:-~/.codex}/auth.json
      - ${CODEX_HOME:-~/.codex}/.credentials.json
      - ${CODEX_HOME:-~/.codex}/.env
      - ${CODEX_HOME:-~/.codex}/secrets/**
    operations: [read, write]
    decision: deny
    message: the agent's login is not for its commands to use
  - name: codex-settings
    subject: commands
    paths:
      - ${CODEX_HOME:-~/.codex}/*.toml
      - ${CODEX_HOME:-~/.codex}/hooks.json
      - ${CODEX_HOME:-~/.codex}/AGENTS*.md
      - ${CODEX_HOME:-~/.codex}/hooks/**
      - ${CODEX_HOME:-~/.codex}/rules/**
      - ${CODEX_HOME:-~/.codex}/skills/**
      - ${CODEX_HOME:-~/.codex}/prompts/**
      - .codex/config.toml
      - .codex/hooks.json
      - .codex/hooks/**
      - .codex/rules/**
    operations: [write]
    decision: deny
    message: commands cannot change the agent's settings or hooks; ask the user

unix_socket_rules:
  - name: codex-server
    subject: commands
    paths: ["${CODEX_HOME:-~/.codex}/**"]
    operations: [connect, sendto]
    decision: deny
    message: commands cannot give the agent's server work; ask the user

env_policy:
  agent:
    - OPENAI_API_KEY
    - CODEX_API_KEY
    - AZURE_OPENAI_API_KEY
    - CODEX_ACCESS_TOKEN
    - AWS_BEARER_TOKEN_BEDROCK
    - AWS_ACCESS_KEY_ID
    - AWS_SECRET_ACCESS_KEY
    - AWS_SESSION_TOKEN
    - AWS_CONTAINER_AUTHORIZATION_TOKEN
