package main

import (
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
}

var bash = column{"bash", "bash", []string{"bash"}}

func (b *bench) withPolicy(name, title string) column {
	return column{name, title, []string{b.agentsh, "--policy", b.in(name + ".yaml")}}
}

func (b *bench) builtin() column { return column{"builtin", "built-in policy", []string{b.agentsh}} }

func (b *bench) writeOnly() column { return b.withPolicy("writeonly", "write_only_opens") }

// mainColumns gives the other sandboxes a like task: write to the workspace only, and hide the keys.
func (b *bench) mainColumns() ([]column, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return nil, err
	}
	srt := filepath.Join(cache, "agentsh-build", "srt-"+srtVersion)
	chosen, err := choose([]column{
		b.builtin(), b.writeOnly(), b.floor("reads"), b.floor("writes"),
		{"bwrap", "bubblewrap", []string{"bwrap", "--ro-bind", "/", "/", "--dev", "/dev", "--proc", "/proc", "--unshare-pid",
			"--bind", b.dir, b.dir, "--tmpfs", b.in("home/.ssh"), "bash"}},
		{"srt", "srt", []string{srt + "/node_modules/.bin/srt", "--settings", b.in("srt.json")}},
	}, b.columns, func(c column) string { return c.name })
	for _, c := range chosen {
		switch _, missing := os.Stat(c.shell[0]); {
		case missing == nil:
		case c.shell[0] == b.in("floor"):
			if err := b.buildFloor(); err != nil {
				return nil, err
			}
		case c.name == "srt":
			install := exec.Command("npm", "install", "--prefix", srt, "--ignore-scripts", "--no-audit", "--no-fund", "@anthropic-ai/sandbox-runtime@"+srtVersion)
			if out, err := install.CombinedOutput(); err != nil {
				return nil, fmt.Errorf("install srt: %w\n%shint: leave it out with -columns builtin,writeonly,floor-reads,floor-writes,bwrap", err, out)
			}
		}
	}
	return chosen, err
}
