package main

import (
	"fmt"
	"os"
	"os/signal"

	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// tui takes the terminal raw, and draws its size at the start, on a resize and when continued. As in the real
// agents, Ctrl-C is a key, and on Ctrl-Z it restores the terminal and stops its own group. q leaves.
func tui() {
	signals, keys := make(chan os.Signal, 8), make(chan byte)
	signal.Notify(signals, unix.SIGWINCH, unix.SIGCONT)
	go func() {
		for key := make([]byte, 1); ; keys <- key[0] {
			_, err := os.Stdin.Read(key)
			check(err)
		}
	}()
	cooked, err := term.GetState(0)
	check(err)
	draw := func(why string) {
		_, err := term.MakeRaw(0)
		check(err)
		columns, rows, err := term.GetSize(0)
		check(err)
		fmt.Printf("\x1b[?1049h\x1b[H[%s %dx%d]", why, rows, columns)
	}
	leave := func() {
		fmt.Print("\x1b[?1049l")
		check(term.Restore(0, cooked))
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
				check(unix.Kill(0, unix.SIGTSTP))
			default:
				fmt.Printf("[key %d]", key)
			}
		}
	}
}
