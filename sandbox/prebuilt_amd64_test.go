package sandbox

import (
	"bytes"
	"flag"
	"os"
	"testing"

	"agentsh/policy"
	"agentsh/sandbox/internal/filter"
	"agentsh/sandbox/spawn"
)

var update = flag.Bool("update", false, "rewrite the prebuilt filters")

func TestPrebuiltFiltersAreCurrent(t *testing.T) {
	const file, network = "internal/filter/prebuilt.bin", "network_rules: [{name: n, domains: ['*'], decision: deny}]\n"
	const freeReads = "sandbox: {seccomp: {file_monitor: {write_only_opens: true}}}\n"
	var want []byte
	terminal := Config{Program: spawn.Program{Path: "bash"}, Steps: Steps{Prompts: true}}
	usual := []*table{tableOf(t, "", terminal)}
	for _, text := range []string{"", "sandbox: {seccomp: {mode: audit}}\n", network, freeReads, network + freeReads} {
		usual = append(usual, tableFor(t, text))
	}
	for _, table := range usual {
		var err error
		if want, err = filter.AppendPrebuilt(want, table.spec(policy.EngineSeccomp)); err != nil {
			t.Fatal(err)
		}
	}
	if *update {
		if err := os.WriteFile(file, want, 0o644); err != nil {
			t.Fatal(err)
		}
		return
	}
	// Another version of libseccomp may lay a program out differently, so they are compared by what they do.
	for _, table := range usual {
		spec := table.spec(policy.EngineSeccomp)
		prebuilt := filter.Prebuilt(spec)
		compiled, err := filter.Compile(spec)
		if prebuilt == nil || err != nil {
			t.Fatalf("%s is out of date (%v): run go generate ./sandbox", file, err)
		}
		if bytes.Equal(prebuilt, compiled) {
			continue
		}
		a, b := interpreter(t, prebuilt), interpreter(t, compiled)
		for _, rule := range spec.Rules {
			var args [6]uint64
			for _, c := range rule.When {
				args[c.Arg] = c.Value
			}
			if a(filter.NativeArch, rule.Nr, args) != b(filter.NativeArch, rule.Nr, args) {
				t.Errorf("%s differs on %s: run go generate ./sandbox", file, policy.SyscallName(rule.Nr))
			}
		}
	}
}
