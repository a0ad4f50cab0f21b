// Package audit is the event log: the event types, the hash-chained writer with its syslog sink, the state
// directory and its retention, and the reader and verifier. It imports nothing else of agentsh.
//
// docs/events.md describes the format.
package audit
