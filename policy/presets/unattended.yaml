# For an agent that nobody watches. There is no time limit, since agents wait out rate limits: add --timeout for one.
name: unattended
description: private-home and hide-env, every change kept for undo, limits that suit the machine, and no publishing

presets: [hide-env, private-home]

undo:
  required: true

# A percentage is of what the machine has, and of a list the smallest holds.
resource_limits:
  max_memory_mb: 75%
  pids_max: [25%, 4096]
  min_free_disk_mb: [5%, 1024]

# The patterns look past the options in front of a subcommand. A dry run is refused too.
command_rules:
  - name: publish-javascript
    commands: [npm, pnpm, yarn, yarnpkg, bun, deno, jsr, lerna, changeset, vsce, ovsx]
    args_patterns:
      - '^([-+]\S*( [^-]\S*)? )*((workspace \S+|workspaces foreach|recursive) ([-+]\S*( [^-]\S*)? )*)?(npm )?(pu|pub|publ|publi|publis|publish|unpublish|deprecate|dist-tags? (add|rm)|stage (publish|approve))( |$)'
    decision: deny
    message: &publishing "nothing is published while nobody watches; build the package, and leave its release to the user"
  - name: publish-through-node
    commands: [node, nodejs, corepack]
    args_patterns:
      - '(^|[/ ])(npm|pnpm|yarn)(-cli|[-@][\d.]+)?(\.[cm]?js)? ([-+]\S*( [^-]\S*)? )*(npm )?(pu|pub|publ|publi|publis|publish|unpublish|deprecate|dist-tags? (add|rm)|stage (publish|approve))( |$)'
    decision: deny
    message: *publishing
  - name: publish-python
    commands: [twine, uv, poetry, hatch, flit, pdm, rye, maturin, anaconda]
    args_patterns:
      - '^([-+]\S*( [^-]\S*)? )*(publish|upload)( |$)'
    decision: deny
    message: *publishing
  - name: publish-through-python
    commands: ["python*", "pypy*"]
    args_patterns:
      - '(^| )-m ?(twine|uv|poetry|hatch|flit|pdm|maturin) ([-+]\S*( [^-]\S*)? )*(publish|upload)( |$)'
      - '(^|[/ ])setup\.py( .*)? upload( |$)'
    decision: deny
    message: *publishing
  - name: publish-rust
    commands: [cargo]
    args_patterns:
      - '^([-+]\S*( [^-]\S*)? )*((workspaces|ws) )?(publish|yank)( |$)'
    decision: deny
    message: *publishing
  - name: publish-ruby
    commands: [gem, "gem[0-9]*"]
    args_patterns:
      - '^([-+]\S*( [^-]\S*)? )*(pu|pus|push|yank)( |$)'
    decision: deny
    message: *publishing
  - name: publish-maven
    commands: [mvn, mvnw, mvnd]
    args_patterns:
      - '(^| )(\S+:)?(deploy|deploy-file|site-deploy|sign-and-deploy-file|publish)(@\S+)?( |$)'
      - '(^| )\S*release\S*:perform( |$)'
    decision: deny
    message: *publishing
  # Not a task that ends in Local, as publishToMavenLocal does.
  - name: publish-gradle
    commands: [gradle, gradlew, sbt]
    args_patterns:
      - '(^| )\+?(\S*:)?(publish(\w*[^l\W]|\w*[^a\W]l|\w*[^c\W]al)?|uploadArchives|artifactoryPublish)( |$)'
    decision: deny
    message: *publishing
  - name: publish-others
    commands: [dotnet, nuget, dart, flutter, mix, cabal, stack, pod, helm, conan]
    args_patterns:
      - '^([-+]\S*( [^-]\S*)? )*(nuget (push|delete)|push|pub publish|hex\.publish|upload|trunk push)( |$)'
    decision: deny
    message: *publishing
