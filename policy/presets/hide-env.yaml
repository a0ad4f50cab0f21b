# Hides .env files, and removes the variables that hold a URL or a connection string with a password.
# Your own application cannot read them either when a command starts it. To open one:
#
#   agentsh allow --always --read .env.test
#   env_policy: {allow: ["*", DATABASE_URL]}
name: hide-env
description: .env files, and passwords in URL variables

file_rules:
  - name: env-examples
    paths: ["**/.env{,.*}.{example,sample,template,dist}"]
    operations: [read]
    decision: allow
  # Some virtual environments have this name.
  - name: env-directories
    paths: ["**/.env", "**/.env.*"]
    operations: [list]
    decision: allow
  - name: hide-env
    paths: ["**/.env", "**/.env.*"]
    operations: [read]
    decision: deny
    message: "secrets are hidden, and .env.example may have the names; the user can run: agentsh allow --read {{.Path}}"

env_policy:
  deny_values: [url_passwords]
