package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"time"

	"github.com/creack/pty"
)

// ownProcesses are the front and its child, the supervisor.
func ownProcesses(front int) ([]string, error) {
	own := []string{"/proc/" + strconv.Itoa(front)}
	all, _ := filepath.Glob("/proc/[0-9]*")
	for _, dir := range all {
		if sum([]string{dir}, "status", `PPid:\s*(\d+)`) == front {
			return append(own, dir), nil
		}
	}
	return nil, errors.New("the front has no child")
}

// sum adds up a number from each of the files that a glob finds in these directories.
func sum(dirs []string, glob, pattern string) (total int) {
	number := regexp.MustCompile(pattern)
	for _, dir := range dirs {
		names, _ := filepath.Glob(filepath.Join(dir, glob))
		for _, name := range names {
			text, _ := os.ReadFile(name)
			for _, m := range number.FindAllSubmatch(text, -1) {
				n, _ := strconv.Atoi(string(m[1]))
				total += n
			}
		}
	}
	return total
}

// memory has the shell pause after each tenth of its calls. Half are reads and half are logged
// writes, and no name comes twice, so that a cache without a bound would show.
func (b *bench) memory() error {
	const stages = 10
	cmd := b.command(b.agentsh, "-c", fmt.Sprintf(`for ((s = 0; s <= %d; s++)); do
		for ((i = 0; s > 0 && i < %d; i++)); do : >out/m/$s-$i <out/m/$s-$i || exit; done
		echo; read
	done`, stages, b.calls/stages/2))
	cmd.Stderr = os.Stderr
	resume, errIn := cmd.StdinPipe()
	paused, errOut := cmd.StdoutPipe()
	if err := errors.Join(errIn, errOut, os.Mkdir(b.in("work/out/m"), 0o755), cmd.Start()); err != nil {
		return err
	}
	fmt.Print("Resident memory of the front and the supervisor together.\n\n| calls | MB | threads |\n|---|---|---|\n")
	var own []string
	var err error
	for stage, lines := 0, bufio.NewScanner(paused); err == nil && lines.Scan(); stage++ {
		if own, err = ownProcesses(cmd.Process.Pid); err == nil {
			fmt.Printf("| %d | %.1f | %d |\n", stage*b.calls/stages, float64(sum(own, "status", `VmRSS:\s*(\d+)`))*1024/1e6, sum(own, "status", `Threads:\s*(\d+)`))
			err = errors.Join(os.RemoveAll(b.in("work/out/m")), os.Mkdir(b.in("work/out/m"), 0o755))
		}
		fmt.Fprintln(resume)
	}
	resume.Close()
	return errors.Join(err, cmd.Wait())
}

func (b *bench) idle() error {
	const settle, period = 2 * time.Second, 10 * time.Second
	cmd := b.command(b.agentsh, "--norc")
	terminal, err := pty.Start(cmd)
	if err != nil {
		return err
	}
	defer terminal.Close()
	fmt.Fprintln(terminal, "ls >/dev/null; echo ready$((1+1))")
	if !regexp.MustCompile("ready2").MatchReader(bufio.NewReader(terminal)) {
		return errors.New("the shell did not start")
	}
	go io.Copy(io.Discard, terminal) //nolint:errcheck // ends with the shell
	own, err := ownProcesses(cmd.Process.Pid)
	if err != nil {
		return err
	}
	usage := func() (nanoseconds, switches int) {
		return sum(own, "task/*/schedstat", `^(\d+)`), sum(own, "task/*/status", `ctxt_switches:\s*(\d+)`)
	}
	time.Sleep(settle)
	ran, woke := usage()
	time.Sleep(period)
	ranAfter, wokeAfter := usage()
	cpu := time.Duration(ranAfter - ran).String()
	if ran == 0 {
		cpu = "an unknown amount (this kernel has no schedstat)"
	}
	fmt.Printf("An idle, recorded shell on a terminal, for %v: %d wake-ups and %s of CPU.\n", period, wokeAfter-woke, cpu)
	fmt.Fprintln(terminal, "exit")
	return cmd.Wait()
}
