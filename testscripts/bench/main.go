// Bench times agentsh against bare bash and other sandboxes, and measures its memory and idle use.
// It judges nothing: only a failed command is an error.
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"syscall"
)

// A bench is one run's settings and scratch directory.
type bench struct {
	agentsh, before, dir, disk string
	workloads, columns         string
	rounds, calls              int
	cpu, keep                  bool
	// launched is set for the part launch, and user if root has started that.
	launched bool
	user     *syscall.Credential
}

type part struct {
	name string
	run  func(*bench) error
}

var parts = []part{
	{"table", (*bench).mainTable}, {"launch", (*bench).launchTable}, {"parallel", (*bench).parallel}, {"rules", (*bench).rules},
	{"memory", (*bench).memory}, {"idle", (*bench).idle}, {"pty", (*bench).terminal}, {"proxy", (*bench).proxy}, {"undo", (*bench).undo},
	{"show", (*bench).show},
}

func main() {
	var b bench
	flag.StringVar(&b.agentsh, "agentsh", "bin/agentsh", "the binary")
	flag.StringVar(&b.before, "before", "", "an earlier binary: the columns before and before-fast, and a start-up to compare with in the part proxy")
	flag.StringVar(&b.dir, "dir", "", "a tmpfs for the scratch directory (default: a private one for root, else the first that is found)")
	flag.StringVar(&b.disk, "disk", "/var/tmp", "a directory on a disk, for the part launch")
	chosen := flag.String("parts", "", "some of table,launch,parallel,rules,memory,idle,pty,proxy,undo,show (default all, or table with -workloads or -columns)")
	flag.StringVar(&b.workloads, "workloads", "", "some of true,short,compile,execs,grep,rg,clone,untar,gobuild,npm,test (default all)")
	flag.StringVar(&b.columns, "columns", "", "some of builtin,fast,before,before-fast,floor-reads,floor-writes,bwrap,srt; bash always runs\n(default builtin,fast,bwrap,srt, with the floors in the part table, and before if there is one)")
	flag.IntVar(&b.rounds, "rounds", 11, "timed rounds, after one to warm up; very short workloads run ten times as many")
	flag.IntVar(&b.calls, "calls", 1_000_000, "trapped calls for the memory figure, and events for show")
	flag.BoolVar(&b.cpu, "cpu", false, "compare CPU time instead of elapsed time, for a busy machine; it misses what runs in the process namespaces of bwrap and srt")
	flag.BoolVar(&b.keep, "keep", false, "keep the scratch directory")
	isAgent := flag.Bool("stand-in", false, "be the agent of the part launch, which starts this itself")
	flag.Parse()
	if *chosen == "" && b.workloads+b.columns != "" {
		*chosen = "table"
	}
	run := func() error { return b.run(*chosen) }
	if *isAgent {
		run = standIn
	}
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b *bench) run(names string) error {
	if b.rounds < 1 || flag.NArg() > 0 {
		return errors.New("want at least one round, and no arguments\nhint: -h lists the flags")
	}
	chosen, err := choose(parts, names, func(p part) string { return p.name })
	if err != nil {
		return err
	}
	all := func() error {
		fmt.Println(machine())
		for _, p := range chosen {
			fmt.Println()
			if err := p.run(b); err != nil {
				return fmt.Errorf("%s: %w", p.name, err)
			}
		}
		return nil
	}
	switch {
	case names == "launch":
		return all()
	case b.dir == "" && !b.keep && canMount():
		return onPrivateTmpfs()
	}
	if b.dir, err = tmpfs(b.dir); err != nil {
		return err
	}
	return b.inScratch(all)
}

// choose picks the items that a comma-separated list names, or all for an empty one.
func choose[T any](all []T, names string, nameOf func(T) string) (chosen []T, err error) {
	if names == "" {
		return all, nil
	}
	for name := range strings.SplitSeq(names, ",") {
		at := slices.IndexFunc(all, func(item T) bool { return nameOf(item) == name })
		if at < 0 {
			return nil, fmt.Errorf("unknown name %q\nhint: -h lists the names", name)
		}
		chosen = append(chosen, all[at])
	}
	return chosen, nil
}

func machine() string {
	read := func(name, pattern string) string {
		text, _ := os.ReadFile(name)
		if m := regexp.MustCompile(pattern).FindSubmatch(text); m != nil {
			return string(m[1])
		}
		return "unknown"
	}
	return fmt.Sprintf("Linux %s, %s, %d cores (%s), uid %d, load %s at the start", read("/proc/sys/kernel/osrelease", `(\S+)`),
		runtime.GOARCH, runtime.NumCPU(), read("/proc/cpuinfo", `model name\s*: (.*)`), os.Getuid(), read("/proc/loadavg", `(\S+)`))
}
