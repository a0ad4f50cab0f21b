package main

import (
	"fmt"
	"os/exec"
)

// floor tells what Go's start and the kernel's mechanisms cost on this machine from what agentsh adds. It traps "reads" too, or only "writes".
func (b *bench) floor(traps string) column {
	return column{name: "floor-" + traps, title: "floor, " + traps, shell: []string{b.in("floor"), traps, "/bin/bash"}}
}

func (b *bench) buildFloor() error {
	build := exec.Command("go", "build", "-tags", "floor", "-ldflags", "-s -w", "-o", b.in("floor"), "agentsh/testscripts/bench/floor")
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("build the floor: %w\n%shint: leave it out with -columns builtin,fast,bwrap,srt", err, out)
	}
	return nil
}
