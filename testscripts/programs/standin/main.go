// standin STEP... acts as a coding agent. A copy named claude or codex gets that agent's profile.
//
//	sh:SCRIPT      run a command as Gemini does (PATH's bash, a socket for its output), and print
//	               "result: " before each line of the output, then "status: N". $AGENT is our process id.
//	shell:SCRIPT   the same with $SHELL
//	file:SCRIPT    the same with a regular file for the output, as Claude Code does
//	stdin:SCRIPT   the same, with the script on the shell's input
//	screen:SCRIPT  run a command on our own descriptors
//	run:WORDS      start a program with no shell, on our own descriptors
//	again          start ourselves for the remaining steps
//	read:FILE  write:FILE  env:NAME     our own tools, which print the outcome
//	stop:SIGNALS:SCRIPT   start a command in its own group. Once the file "ready" exists, send the group
//	                      the signals (TERM,KILL), and wait for the end of its output
//	tui            a full-screen interface: see tui.go
package main

import (
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"agentsh/testscripts/internal/must"
)

func main() {
	must.Succeed(os.Setenv("AGENT", fmt.Sprint(os.Getpid())))
	// Yama would close our memory to our commands with or without agentsh.
	_ = unix.Prctl(unix.PR_SET_PTRACER, unix.PR_SET_PTRACER_ANY, 0, 0, 0)
	for i, step := range os.Args[1:] {
		switch verb, arg, _ := strings.Cut(step, ":"); verb {
		case "sh":
			tool(exec.Command("bash", "-c", arg), nil)
		case "shell":
			tool(exec.Command(os.Getenv("SHELL"), "-c", arg), nil)
		case "file":
			toolOnFile(exec.Command("bash", "-c", arg))
		case "stdin":
			cmd := exec.Command("bash")
			cmd.Stdin = strings.NewReader(arg)
			tool(cmd, nil)
		case "screen":
			inherit("bash", "-c", arg)
		case "run":
			inherit(strings.Fields(arg)...)
		case "again":
			self := must.Get(os.Executable())
			inherit(append([]string{self}, os.Args[i+2:]...)...)
			return
		case "read":
			text, err := os.ReadFile(arg)
			fmt.Printf("read: %s %v\n", strings.TrimSpace(string(text)), err)
		case "write":
			fmt.Printf("write: %v\n", os.WriteFile(arg, []byte("written\n"), 0o644))
		case "env":
			fmt.Printf("env: %s\n", os.Getenv(arg))
		case "stop":
			signals, script, _ := strings.Cut(arg, ":")
			tool(exec.Command("bash", "-c", script), strings.Split(signals, ","))
		case "tui":
			tui()
		default:
			log.Fatalf("unknown step %q", step)
		}
	}
}

func tool(cmd *exec.Cmd, signals []string) {
	pair := must.Get(unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0))
	ours, theirs := os.NewFile(uintptr(pair[0]), "ours"), os.NewFile(uintptr(pair[1]), "theirs")
	defer ours.Close()
	cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = theirs, theirs, &syscall.SysProcAttr{Setsid: true}
	must.Succeed(cmd.Start())
	must.Succeed(theirs.Close())
	for len(signals) > 0 && os.Remove("ready") != nil {
		time.Sleep(5 * time.Millisecond)
	}
	for _, name := range signals {
		_ = unix.Kill(-cmd.Process.Pid, unix.SignalNum("SIG"+name))
	}
	output := must.Get(io.ReadAll(ours))
	_ = cmd.Wait()
	report(cmd, output)
}

func toolOnFile(cmd *exec.Cmd) {
	file := must.Get(os.CreateTemp("", "output"))
	defer file.Close()
	cmd.Stdout, cmd.Stderr = file, file
	_ = cmd.Run()
	output := must.Get(os.ReadFile(file.Name()))
	report(cmd, output)
}

func report(cmd *exec.Cmd, output []byte) {
	for line := range strings.Lines(string(output)) {
		fmt.Println("result:", strings.TrimSuffix(line, "\n"))
	}
	fmt.Println("status:", strings.TrimPrefix(cmd.ProcessState.String(), "exit status "))
}

func inherit(argv ...string) {
	cmd := exec.Command(argv[0], argv[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	if err := cmd.Run(); err != nil {
		fmt.Println("run:", err)
	}
}
