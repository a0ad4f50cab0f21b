package replay

import (
	"context"
	"os"
	"os/signal"

	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// Keys describes the keys in one line.
const Keys = "space pauses, . steps, n jumps to the next denial, + and - set the speed, q quits"

// Interactive reports whether Play will read keys.
func Interactive(in, out *os.File) bool {
	return term.IsTerminal(int(in.Fd())) && term.IsTerminal(int(out.Fd()))
}

// Play shows the recordings one after the other, and leaves the terminal as it was, also on a signal.
func Play(in, out *os.File, paths []string, o Options) (Result, error) {
	ctx, stop := signal.NotifyContext(context.Background(), unix.SIGINT, unix.SIGTERM, unix.SIGHUP, unix.SIGQUIT)
	defer stop()
	if !Interactive(in, out) {
		return play(ctx, out, nil, paths, o)
	}
	before, err := term.MakeRaw(int(in.Fd()))
	if err != nil {
		return Result{}, err
	}
	defer func() { _ = term.Restore(int(in.Fd()), before) }()
	keys := make(chan byte, 64)
	go func() {
		defer close(keys)
		for key := make([]byte, 1); ; keys <- key[0] {
			if _, err := in.Read(key); err != nil {
				return
			}
		}
	}()
	return play(ctx, out, keys, paths, o)
}
