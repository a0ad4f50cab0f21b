package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"time"
)

const packages = 40

func (b *bench) undo() error {
	if err := os.WriteFile(b.in("noundo.yaml"), []byte("undo: {enabled: false}\n"), 0o644); err != nil {
		return err
	}
	// Both load a file.
	if err := os.WriteFile(b.in("undo.yaml"), []byte("undo: {enabled: true}\n"), 0o644); err != nil {
		return err
	}
	// The packages are the tree's directories, packed here, so that no registry is asked.
	if err := b.script(fmt.Sprintf(`mkdir -p out/app/packed && cd out/app && echo '{}' >package.json && i=0 &&
		for d in ../../tree/d*/e*; do p=p$((i++ %% %d)); mkdir -p src/$p/package && cp -r $d src/$p/package || exit; done &&
		for p in $(ls src); do echo "{\"name\": \"$p\", \"version\": \"1.0.0\"}" >src/$p/package/package.json && tar czf packed/$p.tgz -C src/$p package || exit; done &&
		rm -r src && npm install --offline --no-audit --no-fund ./packed/*.tgz`, packages)); err != nil {
		return err
	}
	rows := slices.DeleteFunc(slices.Clone(workloads), func(w workload) bool { return !slices.Contains([]string{"true", "short", "untar"}, w.name) })
	rows = append(rows, workload{title: "`npm ci` over 2,840 installed files", scripts: []string{"cd out/app && npm ci --offline --no-audit --no-fund --silent"}})
	off, on := b.withPolicy("noundo", "undo off"), b.withPolicy("undo", "undo on")
	if err := b.tableAgainst("Median ratio to `undo.enabled: false`.", rows, []column{off, on}); err != nil {
		return err
	}
	fmt.Print("\nUndoing a removal.\n\n| files | seconds | ratio to `cp -a` | peak MB |\n|---|---|---|---|\n")
	for _, size := range [...]struct{ files, rounds int }{{5_000, 5}, {50_000, 5}, {200_000, 1}} {
		if err := b.restore(size.files, size.rounds); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) script(text string) error {
	if out, err := b.command("bash", "-c", text).CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", text, err, out)
	}
	return nil
}

// restore times the undo of a large removal.
func (b *bench) restore(files, rounds int) error {
	for i := range files {
		dir := b.in(fmt.Sprintf("work/many/d%d/e%d", i/1000, i/25))
		text := numbered(5+i%40, "line %d of a file that is about as long as a source file\n")
		if err := errors.Join(os.MkdirAll(dir, 0o755), os.WriteFile(fmt.Sprintf("%s/f%d", dir, i), []byte(text), 0o644)); err != nil {
			return err
		}
	}
	var peak int
	sessions, few := 0, *b
	few.rounds = min(b.rounds, rounds)
	times, err := few.interleave(2, func(i int) (time.Duration, error) {
		sessions++
		prepare, timed := "rm -rf out/many", b.command("cp", "-a", "many", "out/many")
		if session := fmt.Sprint("removal", sessions); i == 1 {
			prepare = fmt.Sprintf("rm -rf ~/.local/state/agentsh && AGENTSH_SESSION=%s %q -c 'rm -r many'", session, b.agentsh)
			timed = b.command(b.agentsh, "undo", session)
		}
		if err := b.script(prepare); err != nil {
			return 0, err
		}
		start := time.Now()
		out, most, err := runWatched(timed)
		if err != nil {
			return 0, fmt.Errorf("%s: %w\n%.2000s", timed, err, out)
		}
		took := time.Since(start)
		if peak = max(peak, most); b.cpu {
			took = timed.ProcessState.UserTime() + timed.ProcessState.SystemTime()
		}
		return took, nil
	})
	if err != nil {
		return err
	}
	fmt.Printf("| %d | %.2f | %.2f | %d |\n", files, median(times[1]), medianRatio(times[1], times[0]), peak>>10)
	return b.script("diff -r many out/many && rm -r many out/many")
}

// runWatched returns a command's output and its peak memory in kB. The figure from wait would be at least our own.
func runWatched(cmd *exec.Cmd) (out []byte, peak int, err error) {
	var buf bytes.Buffer
	cmd.Stdout, cmd.Stderr = &buf, &buf
	if err := cmd.Start(); err != nil {
		return nil, 0, err
	}
	done := make(chan error)
	go func() { done <- cmd.Wait() }()
	for {
		select {
		case err := <-done:
			return buf.Bytes(), peak, err
		case <-time.After(20 * time.Millisecond):
			peak = max(peak, sum([]string{fmt.Sprint("/proc/", cmd.Process.Pid)}, "status", `VmHWM:\s*(\d+)`))
		}
	}
}
