# opencode under `agentsh launch`.
name: opencode

file_rules:
  - name: opencode-state
    subject: agent
    paths:
      - ${XDG_DATA_HOME:-~/.local/share}/opencode/**
      - ${XDG_DATA_HOME:-~/.local/share}/opentui/**
      - ${XDG_CONFIG_HOME:-~/.config}/opencode/**
      - ${XDG_STATE_HOME:-~/.local/state}/opencode/**
    decision: allow
  - name: opencode-login
    subject: commands
    paths:
      - ${XDG_DATA_HOME:-~/.local/share}/opencode/auth.json
      - ${XDG_DATA_HOME:-~/.local/share}/opencode/mcp-auth.json
      - ${XDG_DATA_HOME:-~/.local/share}/opencode/opencode*.db*
    operations: [read, write]
    decision: deny
    message: the agent's login is not for its commands to use
  - name: opencode-settings
    subject: commands
    paths:
      - ${XDG_CONFIG_HOME:-~/.config}/opencode/**
      - ${XDG_CACHE_HOME:-~/.cache}/opencode/**
      - ~/.opencode/**
      - opencode.json
      - opencode.jsonc
      - .opencode/**
    operations: [write]
    decision: deny
    message: commands cannot change the agent's settings or hooks; ask the user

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
