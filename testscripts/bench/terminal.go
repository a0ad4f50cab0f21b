package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/creack/pty"
)

// terminal sends text through each recorder to a terminal that reads as fast as it can.
func (b *bench) terminal() error {
	text := numbered(150_000, "\x1b[32mok\x1b[0m line %d of what a long build prints, with some colour\n")
	if err := os.WriteFile(b.in("output.txt"), []byte(text), 0o644); err != nil {
		return err
	}
	script, recordings := "cat ../output.txt", b.in("recordings")
	recorders := [][]string{
		{"script", "-qe", "-O", recordings + "/sessions/s/s.cast", "-T", recordings + "/timing", "-c", script},
		{b.agentsh, "--record", "-c", script},
	}
	times, err := b.interleave(len(recorders), func(i int) (time.Duration, error) {
		defer os.RemoveAll(recordings)
		if err := os.MkdirAll(recordings+"/sessions/s", 0o700); err != nil {
			return 0, err
		}
		cmd := b.command(recorders[i]...)
		cmd.Env = append(cmd.Env, "AGENTSH_STATE_DIR="+recordings)
		start := time.Now()
		terminal, err := pty.Start(cmd)
		if err != nil {
			return 0, err
		}
		defer terminal.Close()
		shown, _ := io.Copy(io.Discard, terminal)
		err = cmd.Wait()
		took := time.Since(start)
		if kept := sizeOf(recordings + "/sessions/*/*.cast"); err == nil && min(shown, kept) < int64(len(text)) {
			err = fmt.Errorf("%s showed %d bytes and recorded %d, of %d", recorders[i][0], shown, kept, len(text))
		}
		return took, err
	})
	if err != nil {
		return err
	}
	megabytes := float64(len(text)) / 1e6
	fmt.Printf("%.0f MB through a terminal, recorded: script %.0f MB/s, agentsh %.0f MB/s; median ratio of times %.2f.\n",
		megabytes, megabytes/median(times[0]), megabytes/median(times[1]), medianRatio(times[1], times[0]))
	return nil
}

func sizeOf(glob string) (total int64) {
	names, _ := filepath.Glob(glob)
	for _, name := range names {
		if info, err := os.Stat(name); err == nil {
			total += info.Size()
		}
	}
	return total
}
