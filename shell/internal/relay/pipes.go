package relay

import (
	"fmt"

	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// Pipes carries standard output and error where they are not terminals.
type Pipes struct {
	pumps []*pump
	// outlets are by pump, and under its lock.
	outlets []*outlet
}

// Tap starts the relay. One file behind both streams gets one pipe, which keeps their order.
func (p *Pipes) Tap(sink Sink) error {
	if sameFile(1, 2) && !refusesWrites(1) && !refusesWrites(2) {
		return p.tap(sink, 1, 2)
	}
	if err := p.tap(sink, 1); err != nil {
		return err
	}
	return p.tap(sink, 2)
}

func (p *Pipes) tap(sink Sink, fds ...int) error {
	stream := fds[0]
	if !isInherited(stream) || term.IsTerminal(stream) || refusesWrites(stream) {
		return nil
	}
	var ends [2]int
	to, err := duplicate(stream)
	if err == nil {
		err = unix.Pipe2(ends[:], unix.O_CLOEXEC)
	}
	if err != nil {
		return fmt.Errorf("make a pipe: %w", err)
	}
	_ = unix.SetNonblock(ends[0], true)
	for _, fd := range fds {
		if isInherited(fd) {
			_ = unix.Dup3(ends[1], fd, 0)
		}
	}
	unix.Close(ends[1])
	out := &outlet{fd: to, stream: stream}
	copier := &pump{from: ends[0], stop: -1, deliver: func(b []byte) bool {
		sink.Output(stream, b)
		return out.write(b)
	}}
	p.pumps, p.outlets = append(p.pumps, copier), append(p.outlets, out)
	go func() {
		// The writer gets its SIGPIPE and the reader its end of file, as without us.
		copier.run()
		unix.Close(ends[0])
		unix.Close(to)
	}()
	return nil
}

// Drain passes on all that has been written so far.
func (p *Pipes) Drain() {
	for _, copier := range p.pumps {
		copier.mu.Lock()
		copier.copy()
		copier.mu.Unlock()
	}
}
