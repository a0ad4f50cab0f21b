// Suite runs one part of the tests with go test, and says what it left out and what was skipped.
//
//	suite quick|rest [FLAG OF go test...]
//
// Unit tests run with the race detector. The end-to-end tests do not: their subject is another process.
package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"

	"agentsh/testscripts/internal/harness"
)

func main() {
	if len(os.Args) < 2 || os.Args[1] != string(harness.Quick) && os.Args[1] != string(harness.Rest) {
		fmt.Fprintln(os.Stderr, "usage: suite quick|rest [FLAG OF go test...]")
		os.Exit(2)
	}
	if err := run(harness.Part(os.Args[1]), os.Args[2:]); err != nil {
		fmt.Fprintln(os.Stderr, "suite:", err)
		os.Exit(1)
	}
}

func run(part harness.Part, flags []string) error {
	extras, err := readExtras(extrasFile)
	if err != nil {
		return err
	}
	unit, endToEnd, err := packages()
	if err != nil {
		return err
	}
	r := newReport(os.Stdout, slices.Contains(flags, "-v"))
	if part == harness.Quick {
		for _, e := range extras {
			r.leftOut[e.Extra()]++
		}
		err = goTest(r, part, []string{"-race", "-skip", extras.pattern()}, flags, unit)
	} else {
		for _, race := range []bool{true, false} {
			if some := extras.only(!race); len(some) > 0 {
				err = errors.Join(err, goTest(r, part, []string{fmt.Sprint("-race=", race), "-run", some.pattern()}, flags, some.packages()))
			}
		}
		// A selection of the user's may replace ours.
		if err == nil && !slices.ContainsFunc(flags, func(flag string) bool { return flag != "-v" }) {
			err = extras.allRan(r)
		}
	}
	err = errors.Join(err, goTest(r, part, flags, endToEnd))
	r.summarise(part)
	return err
}

func packages() (unit, endToEnd []string, err error) {
	list := goCommand("list", "-f", "{{if or .TestGoFiles .XTestGoFiles}}{{.ImportPath}}{{end}}", "./...")
	out, err := list.Output()
	for name := range strings.FieldsSeq(string(out)) {
		if strings.HasPrefix(name, "agentsh/testscripts") && !strings.Contains(name, "/internal/") {
			endToEnd = append(endToEnd, name)
		} else {
			unit = append(unit, name)
		}
	}
	return unit, endToEnd, err
}

func goTest(r *report, part harness.Part, args ...[]string) error {
	// -count=1: go test cannot see that the end-to-end tests depend on the binary.
	cmd := goCommand(append([]string{"test", "-json", "-count=1", "-timeout=60m"}, slices.Concat(args...)...)...)
	// The race detector would wait a second at each exit.
	cmd.Env = append(os.Environ(), harness.PartVariable+"="+string(part), "GORACE=atexit_sleep_ms=0 "+os.Getenv("GORACE"))
	events, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	if err := errors.Join(r.read(events), cmd.Wait()); err != nil {
		return fmt.Errorf("go test: %w", err)
	}
	return nil
}

// goCommand finds the toolchain that runs this program, since go run puts that first in PATH.
func goCommand(args ...string) *exec.Cmd {
	cmd := exec.Command("go", args...)
	cmd.Stderr = os.Stderr
	return cmd
}
