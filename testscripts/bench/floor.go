package main

import (
	_ "embed"
	"fmt"
	"os/exec"
	"strings"
)

//go:embed floor/floor.c
var floorSource string

// floor tells what the kernel's mechanisms cost on this machine from what agentsh adds. It traps "reads" too, or only "writes".
func (b *bench) floor(traps string) column {
	return column{"floor-" + traps, "floor, " + traps, []string{b.in("floor"), traps, "/bin/bash"}}
}

func (b *bench) buildFloor() error {
	build := exec.Command("cc", "-O2", "-static", "-pthread", "-o", b.in("floor"), "-x", "c", "-")
	build.Stdin = strings.NewReader(floorSource)
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("build the floor: %w\n%shint: leave it out with -columns builtin,writeonly,bwrap,srt", err, out)
	}
	return nil
}
