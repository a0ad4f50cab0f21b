package main

import (
	"fmt"
	"os"
	"os/signal"

	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"agentsh/testscripts/internal/must"
)

// tui takes the terminal raw, and draws its size at the start, on a resize and when continued. As in the real
// agents, Ctrl-C is a key, and on Ctrl-Z it restores the terminal and stops its own group. q leaves.
func tui() {
	signals, keys := make(chan os.Signal, 8), make(chan byte)
	signal.Notify(signals, unix.SIGWINCH, unix.SIGCONT)
	go func() {
		for key := make([]byte, 1); ; keys <- key[0] {
			must.Get(os.Stdin.Read(key))
		}
	}()
	cooked := must.Get(term.GetState(0))
	draw := func(why string) {
		must.Get(term.MakeRaw(0))
		columns, rows, err := term.GetSize(0)
		must.Succeed(err)
		fmt.Printf("\x1b[?1049h\x1b[H[%s %dx%d]", why, rows, columns)
	}
	leave := func() {
		fmt.Print("\x1b[?1049l")
		must.Succeed(term.Restore(0, cooked))
	}
	defer leave()
	draw("started")
	for {
		select {
		case sig := <-signals:
			draw(unix.SignalName(sig.(unix.Signal)))
		case key := <-keys:
			switch key {
			case 'q':
				return
			case 0x1a:
				leave()
				must.Succeed(unix.Kill(0, unix.SIGTSTP))
			default:
				fmt.Printf("[key %d]", key)
			}
		}
	}
}
