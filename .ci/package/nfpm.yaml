name: agentsh
arch: ${ARCH}
version: ${RELEASE}
version_schema: none
section: shells
maintainer: The agentsh authors <agentsh@localhost>
license: Apache-2.0
description: |
  shell for coding agents that enforces a policy
  agentsh runs the real shell under a seccomp supervisor, and judges the
  commands, files, sockets and signals of everything that it starts.
contents:
  - {src: "${TREE}/bin/agentsh", dst: /usr/bin/agentsh, expand: true}
  - {src: "${TREE}/lib/agentsh", dst: /usr/lib/agentsh, type: tree, expand: true}
  - {src: "${TREE}/share/doc/agentsh", dst: /usr/share/doc/agentsh, type: tree, expand: true}
  - {src: "${TREE}/share/man/man1/agentsh.1.gz", dst: /usr/share/man/man1/, expand: true}
  - {src: "${TREE}/share/bash-completion/completions/agentsh", dst: /usr/share/bash-completion/completions/, expand: true}
  - {src: "${TREE}/share/zsh/site-functions/_agentsh", dst: /usr/share/zsh/vendor-completions/, expand: true}
  - {src: "${TREE}/share/fish/vendor_completions.d/agentsh.fish", dst: /usr/share/fish/vendor_completions.d/, expand: true}
scripts:
  postinstall: .ci/package/postinst
  preremove: .ci/package/prerm
