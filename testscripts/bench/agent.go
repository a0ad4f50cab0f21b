package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

// An outcome is what came of one shell.
type outcome struct {
	Elapsed, CPU    time.Duration
	Printed         int
	Stderr, Failure string
}

func timed(cmd *exec.Cmd) outcome {
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	start := time.Now()
	if err := cmd.Run(); err != nil {
		return outcome{Failure: err.Error(), Stderr: stderr.String()}
	}
	return outcome{
		Elapsed: time.Since(start), CPU: cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(),
		Printed: stdout.Len(), Stderr: stderr.String(),
	}
}

// standIn is the agent's side. It tells who its parent is, and then runs each argv that it is sent.
func standIn() error {
	requests, answers := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	err := answers.Encode(os.Getppid())
	for err == nil {
		var argv []string
		if err = requests.Decode(&argv); err == nil {
			err = answers.Encode(timed(exec.Command(argv[0], argv[1:]...)))
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// An agent is a running stand-in. It lasts for the whole table, so that the columns can take turns.
type agent struct {
	cmd      *exec.Cmd
	requests io.WriteCloser
	answers  *json.Decoder
	// shell comes in front of "-c SCRIPT".
	shell []string
	// supervisor is 0 unless the agent was launched.
	supervisor int
	stderr     string
}

// startAgent launches the stand-in, if the column is one of agentsh. Other sandboxes wrap each command, as agents use them.
func (b *bench) startAgent(program string, c *column) (*agent, error) {
	a, argv := &agent{shell: c.shell, stderr: b.in(c.name + ".stderr")}, []string{program, "-stand-in"}
	launches := c.shell[0] == b.agentsh || c.shell[0] == b.before
	if launches {
		a.shell, argv = bash.shell, slices.Concat(c.shell[:1], []string{"launch"}, c.shell[1:], []string{"--"}, argv)
	}
	stderr, err := os.Create(a.stderr)
	if err != nil {
		return nil, err
	}
	defer stderr.Close()
	a.cmd = b.command(argv...)
	a.cmd.Stderr = stderr
	requests, errIn := a.cmd.StdinPipe()
	answers, errOut := a.cmd.StdoutPipe()
	if err := errors.Join(errIn, errOut, a.cmd.Start()); err != nil {
		return nil, err
	}
	a.requests, a.answers = requests, json.NewDecoder(answers)
	var parent int
	if err := a.answers.Decode(&parent); err != nil {
		a.stop()
		return nil, fmt.Errorf("%s\n%s", a.cmd.ProcessState, a.complaints())
	}
	if launches {
		a.supervisor = parent
	}
	return a, nil
}

func (a *agent) run(script string) (o outcome) {
	before := a.supervisorTime()
	err := json.NewEncoder(a.requests).Encode(slices.Concat(a.shell, []string{"-c", script}))
	if err == nil {
		err = a.answers.Decode(&o)
	}
	if err != nil {
		o.Failure = "the agent is gone: " + err.Error()
	}
	o.CPU += a.supervisorTime() - before
	o.Stderr += a.complaints()
	return o
}

func (a *agent) supervisorTime() time.Duration {
	var used unix.Timespec
	if a.supervisor != 0 {
		// The clock that clock_getcpuclockid(3) gives for a process.
		_ = unix.ClockGettime(int32(^a.supervisor<<3|2), &used)
	}
	return time.Duration(used.Nano())
}

func (a *agent) complaints() string {
	text, _ := os.ReadFile(a.stderr)
	return string(bytes.TrimSpace(text))
}

func (a *agent) stop() {
	a.requests.Close()
	_ = a.cmd.Wait()
}
