# opencode under `agentsh launch`.
name: opencode

# OpenCode 2 shares one background service among all its runs. launch adds --standalone where it can.
# Where it cannot, these two rules keep the agent from starting that service, and from finding it.
command_rules:
  - name: opencode-service
    subject: agent
    args_patterns: ['^serve --service( |$)']
    decision: deny
    message: the background service is shared with runs outside the sandbox; give opencode --standalone

file_rules:
  - name: opencode-service
    paths:
      - ${XDG_STATE_HOME:-~/.local/state}/opencode/service*.json*
      - ${XDG_CONFIG_HOME:-~/.config}/opencode/service*.json*
      - ${OPENCODE_CONFIG_DIR}/service*.json*
    operations: [read, write]
    decision: deny
    message: the background service is shared with runs outside the sandbox; give opencode --standalone
  - name: opencode-state
    subject: agent
    paths:
      - ${XDG_DATA_HOME:-~/.local/share}/opencode/**
      - ${XDG_DATA_HOME:-~/.local/share}/opentui/**
      - ${XDG_CONFIG_HOME:-~/.config}/opencode/**
      - ${XDG_STATE_HOME:-~/.local/state}/opencode/**
      - /tmp/opencode-pty-[0-9]*/**
      - ${OPENCODE_DB}{,-wal,-shm,-journal}
    decision: allow
  - name: opencode-vertex-key
    subject: agent
    paths: ["${GOOGLE_APPLICATION_CREDENTIALS}"]
    operations: [read]
    decision: allow
  - name: opencode-login
    subject: commands
    paths:
      - ${XDG_DATA_HOME:-~/.local/share}/opencode/auth.json
      - ${XDG_DATA_HOME:-~/.local/share}/opencode/mcp-auth.json
      - ${XDG_DATA_HOME:-~/.local/share}/opencode/opencode*.db*
      - ${XDG_STATE_HOME:-~/.local/state}/opencode/pty/**
    operations: [read, write]
    decision: deny
    message: the agent's login is not for its commands to use
  - name: opencode-settings
    subject: commands
    paths:
      - ${XDG_CONFIG_HOME:-~/.config}/opencode/**
      - ${XDG_CACHE_HOME:-~/.cache}/opencode/**
      - ~/.opencode/**
      - ${OPENCODE_CONFIG_DIR}/**
      - opencode.json
      - opencode.jsonc
      - .opencode/**
    operations: [write]
    decision: deny
    message: commands cannot change the agent's settings or hooks; ask the user

unix_socket_rules:
  # What the terminal daemon starts is part of the agent.
  - name: opencode-terminals
    subject: commands
    paths: ["**/opencode-pty-[0-9]*/*.sock"]
    operations: [connect, sendto]
    decision: deny
    message: commands cannot give the agent's server work; ask the user

env_policy:
  agent:
    - OPENCODE_API_KEY
    - ANTHROPIC_API_KEY
    - ANTHROPIC_AUTH_TOKEN
    - OPENAI_API_KEY
    - AZURE_OPENAI_API_KEY
    - GEMINI_API_KEY
    - GOOGLE_API_KEY
    - GOOGLE_GENERATIVE_AI_API_KEY
    - OPENROUTER_API_KEY
    - DEEPSEEK_API_KEY
    - GROQ_API_KEY
    - MISTRAL_API_KEY
    - XAI_API_KEY
    - AWS_BEARER_TOKEN_BEDROCK
    - OPENCODE_PASSWORD
    - OPENCODE_SERVER_PASSWORD
    - OPENCODE_AUTH_CONTENT
    - OPENCODE_CONFIG_CONTENT
    - OPENCODE_CONSOLE_TOKEN
    - ANTHROPIC_CUSTOM_HEADERS
    - OPENAI_CUSTOM_HEADERS
    - AWS_ACCESS_KEY_ID
    - AWS_SECRET_ACCESS_KEY
    - AWS_SESSION_TOKEN
    - AWS_CONTAINER_AUTHORIZATION_TOKEN
    - GOOGLE_APPLICATION_CREDENTIALS
    - GOOGLE_VERTEX_API_KEY
    - AZURE_API_KEY
