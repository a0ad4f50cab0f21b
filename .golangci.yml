version: "2"
run:
  build-tags: [agents, floor, upstream, vm]
linters:
  default: standard
  enable: [depguard, errorlint, misspell, unconvert, unparam, nolintlint]
  settings:
    depguard:
      rules:
        unwrap:
          files: ["${base-path}/unwrap/**"]
          deny:
            - {pkg: agentsh/policy, desc: it is the lowest layer}
            - {pkg: agentsh/sandbox, desc: it is the lowest layer}
            - {pkg: agentsh/shell, desc: it is the lowest layer}
            - {pkg: agentsh/ui, desc: it is the lowest layer}
        policy:
          files: ["${base-path}/policy/**"]
          deny:
            - {pkg: agentsh/sandbox, desc: policy lies below it}
            - {pkg: agentsh/shell, desc: policy lies below it}
            - {pkg: agentsh/ui, desc: policy lies below it}
        sandbox:
          files: ["${base-path}/sandbox/**"]
          deny:
            - {pkg: agentsh/shell, desc: sandbox lies below it}
            - {pkg: agentsh/ui, desc: sandbox lies below it}
        shell:
          files: ["${base-path}/shell/**"]
          deny:
            - {pkg: agentsh/ui, desc: shell lies below it}
        ui:
          files: ["${base-path}/ui/**", "!${base-path}/ui/cli/**"]
          deny:
            - {pkg: agentsh/sandbox$, desc: only ui/cli wires}
            - {pkg: agentsh/shell$, desc: only ui/cli wires}
        families:
          files: ["**/sandbox/internal/**"]
          deny:
            - {pkg: agentsh/sandbox/internal/files, desc: only package sandbox knows the families and the engine}
            - {pkg: agentsh/sandbox/internal/execs, desc: only package sandbox knows the families and the engine}
            - {pkg: agentsh/sandbox/internal/network, desc: only package sandbox knows the families and the engine}
            - {pkg: agentsh/sandbox/internal/procs, desc: only package sandbox knows the families and the engine}
            - {pkg: agentsh/sandbox/internal/blocks, desc: only package sandbox knows the families and the engine}
            - {pkg: agentsh/sandbox/internal/limits, desc: only package sandbox knows the families and the engine}
            - {pkg: agentsh/sandbox/internal/engine, desc: only package sandbox knows the families and the engine}
        engine:
          files: ["**/sandbox/internal/{engine,confine,session}/**"]
          deny:
            - {pkg: agentsh/sandbox/internal/gate, desc: it neither judges nor records}
            - {pkg: agentsh/sandbox/internal/guard, desc: it neither judges nor records}
            - {pkg: agentsh/sandbox/audit, desc: it neither judges nor records}
        guard:
          files: ["**/sandbox/internal/guard/**"]
          deny:
            - {pkg: agentsh/sandbox/internal/gate, desc: the gate alone records}
            - {pkg: agentsh/sandbox/audit, desc: the gate alone records}
        leaves:
          files: ["**/sandbox/internal/{trap,cgroup,tree,command,dns,filter,gitrepo,landlock,ledger,notify,proc,raw,resolve,sockaddr,task,tracee,withheld}/**"]
          deny:
            - {pkg: agentsh/sandbox/internal/gate, desc: trap and the leaves lie below it}
            - {pkg: agentsh/sandbox/internal/guard, desc: trap and the leaves lie below it}
            - {pkg: agentsh/sandbox/internal/session, desc: trap and the leaves lie below it}
            - {pkg: agentsh/sandbox/internal/confine, desc: trap and the leaves lie below it}
            - {pkg: agentsh/sandbox/audit, desc: trap and the leaves lie below it}
  exclusions:
    presets: [std-error-handling]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
