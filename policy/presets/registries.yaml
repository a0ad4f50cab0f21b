# Limits the network to package registries and code hosts. Your own network_rules come first, and can add to it.
name: registries
description: only package registries, code hosts, localhost, and the agent's model provider

network_rules:
  - name: localhost
    domains: [localhost]
    decision: allow
  - name: package-registries
    domains:
      # JavaScript. corepack fetches Yarn, and node-gyp Node's headers.
      - registry.npmjs.org
      - registry.yarnpkg.com
      - repo.yarnpkg.com
      - nodejs.org
      - jsr.io
      # Python. uv fetches interpreters.
      - pypi.org
      - files.pythonhosted.org
      - releases.astral.sh
      - conda.anaconda.org
      # Go
      - proxy.golang.org
      - sum.golang.org
      - go.dev
      # Go's releases, and Android's Maven repository
      - dl.google.com
      - maven.google.com
      # Rust
      - crates.io
      - index.crates.io
      - static.crates.io
      - static.rust-lang.org
      # Ruby
      - rubygems.org
      - index.rubygems.org
      # The JVM. Gradle's portal and its wrapper's host redirect to the two that follow them.
      - repo.maven.apache.org
      - repo1.maven.org
      - plugins.gradle.org
      - services.gradle.org
      - plugins-artifacts.gradle.org
      - downloads.gradle.org
      # .NET, PHP, Dart, Elixir and Haskell
      - api.nuget.org
      - repo.packagist.org
      - packagist.org
      - pub.dev
      - repo.hex.pm
      - builds.hex.pm
      - hackage.haskell.org
    ports: [443]
    decision: allow
  # Go's module proxy redirects large modules here. Anyone can have a bucket on this host, and upload to it.
  - name: go-module-storage
    domains: [storage.googleapis.com]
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
  - name: code-hosts-ssh
    domains: [github.com, gitlab.com, bitbucket.org, codeberg.org]
    ports: [22]
    decision: allow
  # Under `agentsh launch`, for the agent itself but not for its commands.
  - name: model-providers
    subject: agent
    domains:
      - "**.anthropic.com"
      - claude.ai
      - downloads.claude.ai
      - claude.com
      - "**.claude.com"
      - "**.openai.com"
      - chatgpt.com
      - generativelanguage.googleapis.com
      - cloudcode-pa.googleapis.com
      - oauth2.googleapis.com
      - opencode.ai
      - models.opencode.ai
      - models.dev
    ports: [443]
    decision: allow
  - name: not-on-allow-list
    domains: ["*"]
    decision: deny
    message: only package registries and code hosts are reachable; the user can add this host to network_rules
