package main

import (
	"fmt"
	"runtime"
)

// A workload is a list of scripts, each of which gets a shell of its own.
type workload struct {
	name, title string
	scripts     []string
}

var (
	nothing   = workload{"true", "`-c true`", []string{"true"}}
	execs     = workload{"execs", "200 execs", []string{"for ((i = 0; i < 200; i++)); do /bin/true; done"}}
	search    = workload{"grep", "`grep -r` over 2,800 files", []string{"grep -r 'line 218 ' tree"}}
	workloads = []workload{
		nothing,
		{"short", "ten short commands, a shell each", []string{
			"ls -la", "git status --short", "git log --oneline -20", "git diff", "sed -n 1,20p src/f0.c", "grep -rn strlen src",
			"find src pkg -name '*.go'", "cat NOTES | wc -l", "python3 -c 'import json; print(json.dumps([1]))'", "cc -c -o out/f0.o src/f0.c",
		}},
		{"compile", "six small C files compiled", []string{"for i in 0 1 2 3 4 5; do cc -O1 -c -o out/f$i.o src/f$i.c || exit; done"}},
		execs,
		search,
		{"untar", "untar and remove them", []string{"tar xf tree.tar -C out && rm -r out/tree"}},
	}
)

func (b *bench) mainTable() error {
	rows, err := choose(workloads, b.workloads, func(w workload) string { return w.name })
	if err != nil {
		return err
	}
	columns, err := b.mainColumns()
	if err != nil {
		return err
	}
	return b.table("Median ratio to bare bash.", rows, columns)
}

func (b *bench) parallel() error {
	var rows []workload
	for _, format := range []string{"make -sB -j%d", "rg -j%d -uu 'line 218 ' tree", "go build -a -p %d ./pkg/..."} {
		for _, jobs := range []int{1, runtime.NumCPU(), 4 * runtime.NumCPU()} {
			script := fmt.Sprintf(format, jobs)
			rows = append(rows, workload{title: "`" + script + "`", scripts: []string{script}})
		}
	}
	return b.table("Parallel work. Calls that queued would make the ratio grow with the jobs.", rows, []column{b.builtin(), b.writeOnly()})
}

func (b *bench) rules() error {
	return b.table("Rules in front of the built-in ones. The first row is the cost of loading them.",
		[]workload{nothing, execs, search}, []column{b.withPolicy("rules10", "10 rules"), b.withPolicy("rules1000", "1,000 rules")})
}
