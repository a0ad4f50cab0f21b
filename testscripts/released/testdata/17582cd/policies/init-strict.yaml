# A stricter policy: the built-in one, with the network limited to package registries and code hosts.
#
# Save it as ~/.config/agentsh/policy.yaml. Programs reach these names through agentsh's proxy,
# which they find in http_proxy and https_proxy. `agentsh learn` prints the rules for what a
# session was denied, and `agentsh init` the built-in rules that follow these.
name: strict

network_rules:
  - name: localhost
    domains: [localhost]
    decision: allow
  - name: package-registries
    domains:
      - registry.npmjs.org
      - registry.yarnpkg.com
      - nodejs.org
      - pypi.org
      - files.pythonhosted.org
      - proxy.golang.org
      - sum.golang.org
      - go.dev
      - crates.io
      - index.crates.io
      - static.crates.io
      - static.rust-lang.org
      - rubygems.org
      - index.rubygems.org
      - repo.maven.apache.org
      - repo1.maven.org
      - plugins.gradle.org
      - services.gradle.org
      - api.nuget.org
      - repo.packagist.org
    ports: [443]
    decision: allow
  # A code host also takes uploads, so it is a way out for whatever a command can read.
  - name: code-hosts
    domains:
      - github.com
      - api.github.com
      - codeload.github.com
      - "*.githubusercontent.com"
      - gitlab.com
      - bitbucket.org
      - codeberg.org
    ports: [443]
    decision: allow
  # Under `agentsh launch`, for the agent itself but not for its commands.
  - name: model-providers
    subject: agent
    domains:
      - "**.anthropic.com"
      - claude.ai
      - "**.claude.com"
      - "**.openai.com"
      - chatgpt.com
      - generativelanguage.googleapis.com
      - cloudcode-pa.googleapis.com
      - oauth2.googleapis.com
      - opencode.ai
      - models.dev
    ports: [443]
    decision: allow
  - name: not-on-allow-list
    domains: ["*"]
    decision: deny
    message: only package registries and code hosts are reachable; the user can add this host to network_rules
