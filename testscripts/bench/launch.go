package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"

	"golang.org/x/sys/unix"
)

const nobody = 65534

// launchTable times the workloads as an agent runs them: inside one launch for each column, on a disk, as an ordinary user.
func (b *bench) launchTable() error {
	var fs unix.Statfs_t
	if err := unix.Statfs(b.disk, &fs); err != nil || fs.Type == unix.TMPFS_MAGIC {
		return fmt.Errorf("%s is no directory on a disk\nhint: name one with -disk", b.disk)
	}
	own := *b
	own.launched, own.dir = true, b.disk
	if os.Getuid() == 0 {
		own.user = &syscall.Credential{Uid: nobody, Gid: nobody}
	}
	return own.inScratch(own.timeAgents)
}

func (b *bench) timeAgents() error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	if err := b.bring(&self, "stand-in"); err != nil {
		return err
	}
	columns, err := b.mainColumns()
	if err != nil {
		return err
	}
	// Under fast, a launch cannot read a cache that something outside makes in the home directory after its start.
	rows, err := b.rows()
	if err != nil {
		return err
	}
	columns = append([]column{bash}, columns...)
	for i := range columns {
		c := &columns[i]
		if c.agent, err = b.startAgent(self, c); err != nil {
			return fmt.Errorf("start the agent of the column %s: %w\nhint: -columns can leave it out", c.name, err)
		}
		defer c.agent.stop()
	}
	uid := os.Getuid()
	if b.user != nil {
		uid = nobody
	}
	return b.tableAgainst(fmt.Sprintf("Commands inside one launch, in %s, as uid %d. Median ratio to bare bash.", b.disk, uid), rows, columns)
}

// bring copies a program or a tree to the scratch directory, where the ordinary user can reach it, and updates its path.
func (b *bench) bring(path *string, name string) error {
	if *path == "" {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(b.in(name)), 0o755); err != nil {
		return err
	}
	if out, err := exec.Command("cp", "-RH", *path, b.in(name)).CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}
	*path = b.in(name)
	return b.handOver(*path)
}

// handOver gives a tree to the user who runs the commands.
func (b *bench) handOver(tree string) error {
	if b.user == nil {
		return nil
	}
	if out, err := exec.Command("chown", "-hR", fmt.Sprintf("%d:%d", b.user.Uid, b.user.Gid), tree).CombinedOutput(); err != nil {
		return fmt.Errorf("%w\n%s", err, out)
	}
	return nil
}
