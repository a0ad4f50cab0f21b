package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"agentsh/testscripts/internal/harness"
)

// A testID without a Test is the package itself.
type testID struct{ Package, Test string }

// An event is a line of go test -json.
type event struct {
	testID
	Action, Output string
}

// A report prints what go test would without -v, and skipped tests too. It counts only tests that have no subtests.
type report struct {
	to      io.Writer
	verbose bool

	output           map[testID]string
	started, parents map[testID]bool

	passed, failed   int
	leftOut, skipped map[string]int
}

func newReport(to io.Writer, verbose bool) *report {
	return &report{
		to: to, verbose: verbose, output: map[testID]string{}, started: map[testID]bool{}, parents: map[testID]bool{},
		leftOut: map[string]int{}, skipped: map[string]int{},
	}
}

func (r *report) read(events io.Reader) error {
	for decoder := json.NewDecoder(events); ; {
		var e event
		if err := decoder.Decode(&e); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			_, _ = io.Copy(r.to, io.MultiReader(decoder.Buffered(), events))
			return err
		}
		r.take(e)
	}
}

func (r *report) take(e event) {
	switch {
	case e.Test == "":
		if strings.HasPrefix(e.Output, "FAIL\t") {
			r.printUnfinished(e.Package)
		}
		if e.Output != "PASS\n" {
			fmt.Fprint(r.to, e.Output)
		}
	case e.Action == "run":
		r.started[e.testID] = true
		for i, c := range e.Test {
			if c == '/' {
				r.parents[testID{e.Package, e.Test[:i]}] = true
			}
		}
	case e.Action == "output" && !strings.HasPrefix(e.Output, "=== "):
		r.output[e.testID] += e.Output
	case e.Action == "pass" || e.Action == "fail" || e.Action == "skip":
		r.end(e)
	}
}

// logged matches what a test logs. The last match is the reason for a skip.
var logged = regexp.MustCompile(`(?m)^\s*(?:\S+\.go:\d+:\s+)+(.*)`)

func (r *report) end(e event) {
	output, leaf := r.output[e.testID], !r.parents[e.testID]
	delete(r.output, e.testID)
	switch {
	case e.Action == "skip":
		reason := "no reason given"
		for _, match := range logged.FindAllStringSubmatch(output, -1) {
			reason = match[1]
		}
		if why, ok := strings.CutPrefix(reason, harness.LeftOut); ok {
			r.leftOut[why]++
		} else {
			r.skipped[reason]++
			fmt.Fprintf(r.to, "--- SKIP: %s: %s\n", e.Test, reason)
		}
	case e.Action == "fail":
		if leaf {
			r.failed++
		}
		fmt.Fprint(r.to, output)
	case leaf:
		r.passed++
		if r.verbose {
			fmt.Fprint(r.to, output)
		}
	}
}

// printUnfinished shows the tests that a panic or a timeout cut short.
func (r *report) printUnfinished(pkg string) {
	for id, output := range r.output {
		if id.Package == pkg {
			fmt.Fprintf(r.to, "--- FAIL: %s did not finish\n%s", id.Test, output)
			r.failed++
		}
	}
}

func (r *report) summarise(part harness.Part) {
	fmt.Fprintf(r.to, "\n%d passed, %d failed, %d skipped\n", r.passed, r.failed, total(r.skipped))
	for _, reason := range slices.Sorted(maps.Keys(r.skipped)) {
		fmt.Fprintf(r.to, "  %d skipped: %s\n", r.skipped[reason], reason)
	}
	if part != harness.Quick {
		return
	}
	var programs []string
	others := map[string]int{}
	for reason, n := range r.leftOut {
		if list, ok := strings.CutPrefix(reason, "needs "); ok && reason != (harness.Options{VM: true}).Extra() {
			programs = append(programs, strings.Split(list, ", ")...)
		} else {
			others[reason] = n
		}
	}
	slices.Sort(programs)
	fmt.Fprintln(r.to, "Left for make test-all, which installs what it needs:")
	fmt.Fprintf(r.to, "  %d: more programs (%s)\n", total(r.leftOut)-total(others), strings.Join(slices.Compact(programs), " "))
	for _, reason := range slices.Sorted(maps.Keys(others)) {
		fmt.Fprintf(r.to, "  %d: %s\n", others[reason], reason)
	}
	fmt.Fprintln(r.to, "  and the real coding agents, and other kernels under qemu")
}

func total(counts map[string]int) (sum int) {
	for _, n := range counts {
		sum += n
	}
	return sum
}
