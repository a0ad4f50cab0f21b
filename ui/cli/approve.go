package cli

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"runtime"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"agentsh/sandbox/audit"
	"agentsh/shell"
	"agentsh/ui"
)

func approveCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "approve",
		Short: "Answer approvals from another terminal",
		Long:  "Wait for the questions of this account's sessions that have no terminal, or that run an agent. Ctrl-C ends it.",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			dir, err := stateDir()
			if err != nil {
				return err
			}
			if !term.IsTerminal(0) {
				return errors.New("approve needs a terminal\nhint: run it in a terminal of its own, outside agentsh")
			}
			return shell.Approve(dir, func() { fmt.Println("agentsh: waiting for requests; Ctrl-C ends this") }, answerQuestion)
		},
	}
}

func answerQuestion(q shell.Question, withdrawn <-chan struct{}) audit.Answer {
	// A second key for the last question must not answer this one. The terminal is not yet raw, so
	// that Ctrl-C is not dropped with it.
	select {
	case <-withdrawn:
		return audit.AnswerNo
	case <-time.After(250 * time.Millisecond):
	}
	modes, err := term.MakeRaw(0)
	if err != nil {
		return audit.AnswerNobody
	}
	defer func() { _ = term.Restore(0, modes) }()
	_ = unix.IoctlSetInt(0, unix.TCFLSH, unix.TCIFLUSH)
	colour := colourOn(os.Stdout)
	fmt.Printf("\a%s\r\n%s", ui.Paint(colour, ui.Faint, ui.Escape(q.Session+" in "+q.Workspace)), ui.Question(colour, q.Rule, q.Request, q.Message))
	for keys := make([]byte, 64); ; {
		select {
		case <-withdrawn:
			fmt.Print("(withdrawn)\r\n")
			return audit.AnswerNo
		default:
		}
		if ready, _ := unix.Poll([]unix.PollFd{{Events: unix.POLLIN}}, 100); ready <= 0 {
			continue
		}
		n, _ := os.Stdin.Read(keys)
		interrupted := bytes.IndexByte(keys[:n], 0x03) >= 0
		if n == 0 || interrupted || keys[0] == 0x04 {
			fmt.Print("\r\n")
			if interrupted {
				_ = term.Restore(0, modes)
				interrupt()
			}
			return audit.AnswerNobody
		}
		if answer := shell.AnswerFor(bytes.ToLower(keys[:1])[0]); n == 1 && answer != "" {
			fmt.Printf("%c\r\n", keys[0])
			return answer
		}
	}
}

// interrupt ends us as Ctrl-C does on a terminal that is not raw. A signal to the process could
// reach another thread after this one has exited with 0.
func interrupt() {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	_ = unix.Tgkill(os.Getpid(), unix.Gettid(), unix.SIGINT)
}
