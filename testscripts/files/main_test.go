// Package files tests file rules against the real kernel. The scripts beside it hold the simpler cases.
package files

import (
	"testing"

	"agentsh/testscripts/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

// trapAndAllow sends every call that agentsh can trap to the supervisor, and refuses none by rule.
// It has no network rules of its own, since any would close raw sockets.
const trapAndAllow = `
extends: none
sandbox:
  seccomp:
    file_monitor: {write_only_opens: false, intercept_metadata: true}
    syscalls: {block: []}
    blocked_socket_families: []
command_rules: [{name: all, decision: allow}]
file_rules: [{name: all, paths: ["**"], decision: allow}]
unix_socket_rules: [{name: all, decision: allow}]
signal_rules: [{name: all, decision: allow}]
env_policy: {}
`
