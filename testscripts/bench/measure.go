package main

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// table prints Markdown, a row at a time.
func (b *bench) table(caption string, rows []workload, columns []column) error {
	return b.tableAgainst(caption, rows, append([]column{bash}, columns...))
}

// tableAgainst compares with the first column.
func (b *bench) tableAgainst(caption string, rows []workload, columns []column) error {
	if b.cpu {
		caption += " CPU time."
	}
	fmt.Printf("%s\n\n| %-36s |", caption, "workload")
	for _, c := range columns {
		fmt.Printf(" %-16s |", c.title)
	}
	fmt.Printf("\n|%s\n", strings.Repeat("---|", len(columns)+1))
	for _, w := range rows {
		// A column that printed less than bash has left some of the work undone.
		printed := 0
		times, err := b.interleave(len(columns), func(i int) (time.Duration, error) {
			took, size, err := b.once(w, columns[i])
			if i == 0 {
				printed = size
			} else if err == nil && size < printed {
				err = fmt.Errorf("%s under %s printed %d bytes, and not %d", w.title, columns[i].title, size, printed)
			}
			return took, err
		})
		if err != nil {
			return err
		}
		fmt.Printf("| %-36s | %-16s |", w.title, fmt.Sprintf("%.1f ms", median(times[0])*1000))
		for _, own := range times[1:] {
			fmt.Printf(" %-16.2f |", medianRatio(own, times[0]))
		}
		fmt.Println()
	}
	return nil
}

// interleave returns seconds by contender and round. The order turns and reverses,
// so that none always runs on what the same neighbour left in the caches.
func (b *bench) interleave(contenders int, run func(int) (time.Duration, error)) ([][]float64, error) {
	times, rounds := make([][]float64, contenders), b.rounds
	for round := 0; round <= rounds; round++ {
		for _, i := range order(contenders, round) {
			took, err := run(i)
			switch {
			case err != nil:
				return nil, err
			case round > 0:
				times[i] = append(times[i], took.Seconds())
			case i == 0 && took < 5*time.Millisecond:
				rounds *= 10
			}
		}
	}
	return times, nil
}

func order(contenders, round int) []int {
	all := make([]int, contenders)
	for i := range all {
		all[i] = (i + round/2) % contenders
	}
	if round%2 == 1 {
		slices.Reverse(all)
	}
	return all
}

// once runs a workload, and returns its time and the size of its output.
func (b *bench) once(w workload, c column) (took time.Duration, printed int, err error) {
	for _, script := range w.scripts {
		var o outcome
		if c.agent != nil {
			o = c.agent.run(script)
		} else {
			o = timed(b.command(slices.Concat(c.shell, []string{"-c", script})...))
		}
		switch {
		case o.Failure != "":
			return 0, 0, fmt.Errorf("%q under %s: %s\n%s", script, c.title, o.Failure, o.Stderr)
		// After a warning, the column may not measure what its title says.
		case strings.Contains(o.Stderr, "agentsh: "):
			return 0, 0, fmt.Errorf("%q under %s: %s\nhint: name a place outside /tmp and /dev with -dir or -disk", script, c.title, strings.TrimSpace(o.Stderr))
		case b.cpu:
			took += o.CPU
		default:
			took += o.Elapsed
		}
		printed += o.Printed
	}
	return took, printed, nil
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// medianRatio compares within each round, which cancels a load that comes and goes.
func medianRatio(times, base []float64) float64 {
	ratios := make([]float64, len(times))
	for i := range times {
		ratios[i] = times[i] / base[i]
	}
	return median(ratios)
}
