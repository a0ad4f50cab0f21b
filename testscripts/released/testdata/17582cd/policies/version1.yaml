version: 1
name: shop-v1
file_rules:
  - {name: keep, paths: ["${PROJECT_ROOT}/notes"], operations: [delete], decision: soft_delete}
  - {name: moved, paths: ["${HOME}/data/**"], operations: [write, create], decision: redirect, redirect_to: /tmp, preserve_tree: true}
  - {name: project, paths: ["${PROJECT_ROOT}/**", /dev/null, /dev/tty], operations: ["*"], decision: allow}
  - {name: system, paths: ["/usr/**", "/lib*/**", "/etc/**"], operations: [read, open, stat], decision: allow}
command_rules:
  - {name: swapped, commands: [id], decision: redirect, redirect_to: {command: whoami}}
  - {name: tools, commands: [cat, rm, uname], decision: allow, env_allow: [PATH], env_deny: [X], env_max_bytes: 9, env_max_keys: 9, env_block_iteration: true}
network_rules:
  - {name: docs, domains: ["*.example.com"], ports: [443], decision: allow}
signal_rules:
  - {name: own, signals: ["@all"], target: {type: self}, decision: allow, fallback: audit}
env_policy: {deny: ["INTERNAL_*"], max_bytes: 1000, max_keys: 100, block_iteration: true}
audit: {log_allowed: true, log_denied: true, log_approved: true, include_stdout: true, include_stderr: true, include_file_content: false}
resource_limits: {max_memory_mb: 512}
registry_rules: []
package_rules: []
mcp_rules: {}
dns_redirects: []
connect_redirects: []
env_inject: {}
metadata: {}
process_contexts: {}
process_identities: {}
providers: {}
http_services: []
db_services: {}
database_rules: []
database_connection_rules: []
policies: {}
