# Gemini CLI under `agentsh launch`.
name: gemini

file_rules:
  - name: gemini-state
    subject: agent
    paths:
      - ${GEMINI_CLI_HOME:-~}/.gemini/**
    decision: allow
  - name: gemini-vertex-key
    subject: agent
    paths: ["${GOOGLE_APPLICATION_CREDENTIALS}"]
    operations: [read]
    decision: allow
  - name: gemini-login
    subject: commands
    paths:
      - ${GEMINI_CLI_HOME:-~}/.gemini/oauth_creds.json
      - ${GEMINI_CLI_HOME:-~}/.gemini/gemini-credentials.json
      - ${GEMINI_CLI_HOME:-~}/.gemini/mcp-oauth-tokens.json
      - ${GEMINI_CLI_HOME:-~}/.gemini/a2a-oauth-tokens.json
      - ${GEMINI_CLI_HOME:-~}/.gemini/.env
    operations: [read, write]
    decision: deny
    message: the agent's login is not for its commands to use
  - name: gemini-settings
    subject: commands
    paths:
      - ${GEMINI_CLI_HOME:-~}/.gemini/*.json
      - ${GEMINI_CLI_HOME:-~}/.gemini/GEMINI.md
      - ${GEMINI_CLI_HOME:-~}/.gemini/hooks/**
      - ${GEMINI_CLI_HOME:-~}/.gemini/commands/**
      - ${GEMINI_CLI_HOME:-~}/.gemini/extensions/**
      - ${GEMINI_CLI_HOME:-~}/.gemini/policies/**
      - .gemini/settings.json
      - .gemini/.env
      - .gemini/hooks/**
      - .gemini/extensions/**
      - .gemini/policies/**
    operations: [write]
    decision: deny
    message: commands cannot change the agent's settings or hooks; ask the user

env_policy:
  agent:
    - GEMINI_API_KEY
    - GOOGLE_API_KEY
    - GOOGLE_APPLICATION_CREDENTIALS
    - GOOGLE_CLOUD_ACCESS_TOKEN
    - GEMINI_CLI_CUSTOM_HEADERS
    - GEMINI_CLI_IDE_AUTH_TOKEN
