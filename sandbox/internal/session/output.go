package session

import (
	"io"
	"os"

	"golang.org/x/sys/unix"

	"agentsh/internal/regular"
	"agentsh/sandbox/internal/proc"
)

const (
	// maxOutput is kept of the end of a command's output. The margin before it is read so that a secret
	// across the cut still matches.
	maxOutput    = 16 << 10
	outputMargin = 16 << 10
)

// output is the file that an agent gave a command to print to. A pipe or a socket could not be read without
// taking from the agent, or standing between the two.
type output struct {
	file *os.File
	// start is its size before the command.
	start int64
}

// openOutput takes the standard output of a process that has not yet run. It returns nil unless that is a regular file.
func openOutput(pid int) *output {
	file, err := regular.Open(proc.Path(pid, "fd/1"), unix.O_NOATIME|unix.O_NONBLOCK)
	if err != nil {
		return nil
	}
	size, _ := file.Seek(0, io.SeekEnd)
	return &output{file, size}
}

func (s *Steps) keepOutput(step *Step, o *output) {
	if o == nil {
		return
	}
	defer o.file.Close()
	info, err := o.file.Stat()
	if err != nil || info.Size() <= o.start || step.Number() == 0 {
		return
	}
	from := max(o.start, info.Size()-maxOutput-outputMargin)
	data := make([]byte, info.Size()-from)
	n, _ := o.file.ReadAt(data, from)
	text := s.mask(string(data[:n]))
	drop := max(len(text)-maxOutput, 0)
	// Masking can shorten the text so much that its start, which may be the end of a secret, would stay.
	if from > o.start {
		drop = max(drop, min(len(text), outputMargin/2))
	}
	if err := s.session.Keeper.Output(step.Number(), text[drop:], drop > 0); err != nil {
		s.Warn("the output of commands is not kept\nhint: make room in the state directory")
	}
}
