command_rules:
  - {name: project-no-uname, commands: [uname], decision: deny}
  - {name: project-su, commands: [su], decision: allow}
file_rules:
  - {name: project-vendor, paths: [vendor/**], operations: [write], decision: deny}
network_rules:
  - {name: project-no-docs, domains: [docs.example.com], decision: deny}
