package main

import (
	"fmt"
	"os"
	"slices"
	"syscall"
	"time"
)

// show times the review of a session that really ran: 100 steps, each of which writes the same 1,000 files over and over.
func (b *bench) show() error {
	const steps, files = 100, 1000
	policy := b.in("unbounded.yaml")
	if err := os.WriteFile(policy, []byte("audit: {max_log_bytes: 0}\n"), 0o644); err != nil {
		return err
	}
	script := fmt.Sprintf("mkdir -p out/show; for ((i = 0; i < %d; i++)); do echo $$ >out/show/$((i %% %d)); done", b.calls/steps, files)
	for range steps {
		cmd := b.command(b.agentsh, "--policy", policy, "-c", script)
		cmd.Env = append(cmd.Env, "AGENTSH_SESSION=large")
		if out, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("%w\n%s", err, out)
		}
	}
	defer os.RemoveAll(b.in("work/out/show"))
	fmt.Printf("Reviewing %d events in %d steps. The median of three runs.\n\n| command | seconds | processor seconds | MB |\n|---|---|---|---|\n", b.calls, steps)
	for _, command := range []string{"show", "log"} {
		var elapsed, cpu, memory []float64
		for range 3 {
			cmd, start := b.command(b.agentsh, command, "large"), time.Now()
			if err := cmd.Run(); err != nil {
				return fmt.Errorf("agentsh %s: %w", command, err)
			}
			elapsed = append(elapsed, time.Since(start).Seconds())
			cpu = append(cpu, (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds())
			memory = append(memory, float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)*1024/1e6)
		}
		middle := func(values []float64) float64 { return slices.Sorted(slices.Values(values))[1] }
		fmt.Printf("| `%s` | %.2f | %.2f | %.0f |\n", command, middle(elapsed), middle(cpu), middle(memory))
	}
	return nil
}
