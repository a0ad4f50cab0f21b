package main

import (
	"fmt"
	"runtime"
)

// A workload is a list of scripts, each of which gets a shell of its own.
type workload struct {
	name, title string
	scripts     []string
	// prepare runs once, in bare bash.
	prepare string
}

func one(name, title, script string) workload {
	return workload{name: name, title: title, scripts: []string{script}}
}

func (w workload) after(prepare string) workload {
	w.prepare = prepare
	return w
}

const (
	makeOrigin = `git init -q --bare origin.git && export GIT_DIR=$PWD/origin.git GIT_WORK_TREE=$PWD/tree &&
		cd tree && git add -A && git -c gc.auto=0 commit -qm tree && git repack -adq`
	// The packages are packed here from the tree's files, so that no registry is asked.
	makePackages = `mkdir -p web/packed && cd web && echo '{}' >package.json && dirs=(../tree/d*/e*) &&
		for ((p = 0; p < 60; p++)); do
			mkdir package && cp -r "${dirs[@]:p*2:5}" package && echo "{\"name\": \"p$p\", \"version\": \"1.0.0\"}" >package/package.json &&
			tar czf packed/p$p.tgz package && rm -r package || exit
		done && npm install --offline --no-audit --no-fund ./packed/*.tgz`
)

var (
	nothing   = one("true", "`-c true`", "true")
	execs     = one("execs", "200 execs", "for ((i = 0; i < 200; i++)); do /bin/true; done")
	search    = one("grep", "`grep -r` over 2,800 files", "grep -r 'line 218 ' tree")
	workloads = []workload{
		nothing,
		{name: "short", title: "ten short commands, a shell each", scripts: []string{
			"ls -la", "git status --short", "git log --oneline -20", "git diff", "sed -n 1,20p src/f0.c", "grep -rn strlen src",
			"find src pkg -name '*.go'", "cat NOTES | wc -l", "python3 -c 'import json; print(json.dumps([1]))'", "cc -c -o out/f0.o src/f0.c",
		}},
		one("compile", "six small C files compiled", "for i in 0 1 2 3 4 5; do cc -O1 -c -o out/f$i.o src/f$i.c || exit; done"),
		execs,
		search,
		one("rg", "ripgrep over them", "rg -uu 'line 218 ' tree"),
		one("clone", "`git clone` and remove them", `git clone -q "file://$PWD/origin.git" out/clone && rm -rf out/clone`).after(makeOrigin),
		one("untar", "untar and remove them", "tar xf tree.tar -C out && rm -r out/tree"),
		one("gobuild", "warm `go build`", "go build -o out/built ./app && rm out/built").after("go build -o /dev/null ./app"),
		one("npm", "`npm ci`, 6,000 files", "cd web && npm ci --offline --no-audit --no-fund --silent").after(makePackages),
		one("test", "36 Python tests", "python3 -m unittest discover -q tests"),
	}
)

// rows returns the chosen workloads, ready to run.
func (b *bench) rows() ([]workload, error) {
	rows, err := choose(workloads, b.workloads, func(w workload) string { return w.name })
	for _, w := range rows {
		if err == nil && w.prepare != "" {
			err = b.script(w.prepare)
		}
	}
	return rows, err
}

func (b *bench) mainTable() error {
	columns, err := b.mainColumns()
	if err != nil {
		return err
	}
	rows, err := b.rows()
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
	return b.table("Parallel work. Calls that queued would make the ratio grow with the jobs.", rows, []column{b.builtin(), b.fast()})
}

func (b *bench) rules() error {
	return b.table("Rules in front of the built-in ones. The first row is the cost of loading them.",
		[]workload{nothing, execs, search}, []column{b.withPolicy("rules10", "10 rules"), b.withPolicy("rules1000", "1,000 rules")})
}
