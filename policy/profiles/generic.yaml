# Any other program under `agentsh launch`. Where it keeps its state is not known, so that takes
# a rule with "subject: agent" in the user's policy.
name: generic

env_policy:
  agent:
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
    - ANTHROPIC_CUSTOM_HEADERS
    - OPENAI_CUSTOM_HEADERS
    - GEMINI_CLI_CUSTOM_HEADERS
    # An opencode that was not recognised would otherwise serve without a password, or lose its settings.
    - OPENCODE_PASSWORD
    - OPENCODE_SERVER_PASSWORD
    - OPENCODE_AUTH_CONTENT
    - OPENCODE_CONFIG_CONTENT
