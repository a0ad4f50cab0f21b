package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// tmpfs takes the temporary directories last: Landlock cannot hide keys in a home that lies there,
// and srt covers /dev with one of its own.
func tmpfs(named string) (string, error) {
	candidates := []string{os.Getenv("XDG_RUNTIME_DIR"), "/run", "/tmp", "/dev/shm"}
	if named != "" {
		candidates = []string{named}
	}
	for _, dir := range candidates {
		var fs unix.Statfs_t
		if unix.Statfs(dir, &fs) == nil && fs.Type == unix.TMPFS_MAGIC && int64(fs.Bavail)*fs.Bsize > 1<<29 && unix.Access(dir, unix.W_OK) == nil {
			return filepath.Abs(dir)
		}
	}
	return "", fmt.Errorf("none of %q is a writable tmpfs with 512 MiB free\nhint: name one with -dir", candidates)
}

func canMount() bool { return exec.Command("unshare", "--mount", "true").Run() == nil }

// onPrivateTmpfs runs the benchmark again, in a mount namespace with a tmpfs that goes when it ends.
func onPrivateTmpfs() error {
	dir, err := os.MkdirTemp("/var/cache", "agentsh-bench-")
	if err != nil {
		return err
	}
	defer os.Remove(dir)
	argv := []string{"--mount", "sh", "-c", `mount -t tmpfs tmpfs "$0" && exec "$@" -dir "$0"`, dir}
	again := exec.Command("unshare", append(argv, os.Args...)...)
	again.Stdout, again.Stderr = os.Stdout, os.Stderr
	return again.Run()
}
