package main

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// lastSyscall is policy.LastSyscall. Newer calls are known by name only.
const lastSyscall = 469

// syscallTable reads the numbers of every architecture from the source of x/sys/unix.
func syscallTable(string) (string, error) {
	dir, err := exec.Command("go", "list", "-f", "{{.Dir}}", "golang.org/x/sys/unix").Output()
	if err != nil {
		return "", fmt.Errorf("find x/sys/unix: %w", err)
	}
	files, err := filepath.Glob(filepath.Join(strings.TrimSpace(string(dir)), "zsysnum_linux_*.go"))
	if err != nil {
		return "", err
	}
	numbers := map[string]map[string]int{}
	// The private calls of 32-bit ARM, which container profiles list.
	for _, name := range []string{"breakpoint", "cacheflush", "get_tls", "set_tls", "usr26", "usr32"} {
		numbers[name] = map[string]int{"amd64": -1, "arm64": -1}
	}
	constant := regexp.MustCompile(`SYS_(\w+) += (\d+)`)
	for _, file := range files {
		source, err := os.ReadFile(file)
		if err != nil {
			return "", err
		}
		arch := strings.TrimSuffix(strings.TrimPrefix(filepath.Base(file), "zsysnum_linux_"), ".go")
		for _, m := range constant.FindAllStringSubmatch(string(source), -1) {
			name := strings.ToLower(m[1])
			if name == "arch_specific_syscall" || name == "syscall_mask" || strings.HasPrefix(name, "unused") || strings.HasPrefix(name, "reserved") {
				continue
			}
			if numbers[name] == nil {
				numbers[name] = map[string]int{"amd64": -1, "arm64": -1}
			}
			if n, err := strconv.Atoi(m[2]); err == nil && n <= lastSyscall {
				numbers[name][arch] = n
			}
		}
	}
	var b strings.Builder
	b.WriteString("package kernel\n\n// Syscalls are the calls of every architecture, sorted by name.\nvar Syscalls = [...]Syscall{\n")
	for _, name := range slices.Sorted(maps.Keys(numbers)) {
		fmt.Fprintf(&b, "{%q, %d, %d},\n", name, numbers[name]["amd64"], numbers[name]["arm64"])
	}
	return b.String() + "}\n", nil
}
