package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

const srtVersion = "0.0.83"

// A column is one way of running a script: its words come in front of "-c SCRIPT".
type column struct {
	name, title string
	shell       []string
	// agent runs the scripts, if there is one.
	agent *agent
}

func newColumn(name, title string, shell ...string) column {
	return column{name: name, title: title, shell: shell}
}

var bash = newColumn("bash", "bash", "bash")

func (b *bench) withPolicy(name, title string) column {
	return newColumn(name, title, b.agentsh, "--policy", b.in(name+".yaml"))
}

func (b *bench) builtin() column { return newColumn("builtin", "built-in policy", b.agentsh) }

func (b *bench) fast() column { return newColumn("fast", "`--with fast`", b.agentsh, "--with", "fast") }

func (b *bench) usualColumns() string {
	names := "builtin,fast"
	if b.before != "" {
		names = "before," + names
	}
	switch {
	case b.cpu:
		return names
	case b.launched:
		return names + ",bwrap,srt"
	}
	return names + ",floor-reads,floor-writes,bwrap,srt"
}

// mainColumns gives the other sandboxes a like task: write to the scratch directory only, and hide the keys.
func (b *bench) mainColumns() ([]column, error) {
	chosen, err := choose([]column{
		b.builtin(), b.fast(), b.floor("reads"), b.floor("writes"),
		newColumn("before", "before", b.before), newColumn("before-fast", "before, fast", b.before, "--with", "fast"),
		newColumn("bwrap", "bubblewrap", "bwrap", "--ro-bind", "/", "/", "--dev", "/dev", "--proc", "/proc", "--unshare-pid",
			"--bind", b.dir, b.dir, "--tmpfs", b.in("home/.ssh"), "bash"),
		newColumn("srt", "srt", "srt", "--settings", b.in("srt.json")),
	}, cmp.Or(b.columns, b.usualColumns()), func(c column) string { return c.name })
	for _, c := range chosen {
		switch program := &c.shell[0]; {
		case err != nil:
		case *program == "":
			err = errors.New("the column " + c.name + " has no binary\nhint: name one with -before")
		case *program == b.in("floor"):
			err = b.buildFloor()
		case *program == "srt":
			*program, err = b.installSrt()
		}
	}
	return chosen, err
}

func (b *bench) installSrt() (string, error) {
	const program = "/node_modules/.bin/srt"
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	dir := filepath.Join(cache, "agentsh-build", "srt-"+srtVersion)
	if _, missing := os.Stat(dir + program); missing != nil {
		install := exec.Command("npm", "install", "--prefix", dir, "--ignore-scripts", "--no-audit", "--no-fund", "@anthropic-ai/sandbox-runtime@"+srtVersion)
		if out, err := install.CombinedOutput(); err != nil {
			return "", fmt.Errorf("install srt: %w\n%shint: leave it out with -columns builtin,fast,bwrap", err, out)
		}
	}
	if b.user != nil {
		err = b.bring(&dir, "srt")
	}
	return dir + program, err
}
