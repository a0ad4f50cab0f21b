// Package sandbox builds the filter, starts a program under it, and answers the calls that it traps.
//
// A call takes one way. An engine (workers.go and worker.go, or tracer.go) receives it, and serve finds its row
// in the table (table.go, calls.go). The row's handler decodes the arguments once and pins what they
// name, asks the policy, passes the answer to decide (decide.go), which records it, and then
// performs the call on what it pinned. An exec cannot be performed for a task, so it is checked
// again once it has happened (execstop.go, arrival.go).
//
// It may import policy, unwrap and the packages below it.
package sandbox
