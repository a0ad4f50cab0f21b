// Package sandbox starts a program under a filter, and answers the calls that the filter traps. It is only the wiring.
//
// A call takes one way. An engine (internal/engine) receives it, and Serve finds its row in the table (table.go). The row
// belongs to a family (internal/files, execs, network, procs or blocks), whose handler decodes the arguments once, pins
// what they name, and has that judged. The gate (internal/gate) applies the mode, asks, records, and lets the handler
// perform the call on what it pinned. docs/architecture.md follows one call.
//
// It may import policy, unwrap and the packages below it.
package sandbox
