// Agentsh is a shell for coding agents: it runs the real shell, and judges what it does.
//
//go:debug containermaxprocs=0
//go:debug updatemaxprocs=0
package main

// #cgo LDFLAGS: -static
// int agentsh_main = 1;
import "C"

import (
	"os"

	"agentsh/ui/cli"
)

func main() { os.Exit(cli.Main(os.Args)) }
