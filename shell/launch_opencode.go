package shell

import (
	"bytes"
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/internal/regular"
)

// standalone gives OpenCode 2 a private server, a child with a random password. No variable does that,
// and version 1 takes the flag for an error.
const standalone = "--standalone"

func (v *invocation) adaptToOpenCode() error {
	args := v.agentArguments()
	command := subcommand(args)
	switch first, _, _ := strings.Cut(command, " "); {
	case first == "attach":
		return v.leavesSession(first, clientHint)
	case first == "service", first == "pair", findFlag(args, "--service") != "":
		return v.leavesSession(command, "launch opencode itself, which then has a private server; manage the shared one without agentsh")
	case findFlag(args, "--server", "--attach") != "":
		return v.refuseFlags(clientHint, "--server", "--attach")
	// These use no server, or are one, and do not take the flag.
	case slices.Contains([]string{"acp", "serve", "upgrade", "update", "uninstall"}, first),
		slices.Contains([]string{"debug paths", "mcp add", "plugin add", "plugin remove"}, command),
		slices.Contains(args, standalone):
	case isOpenCode2(v.agentWord()):
		at := len(v.program.Argv) - len(args)
		v.program.Argv = slices.Insert(slices.Clone(v.program.Argv), at, standalone)
	// Behind a script the profile keeps the agent from the service, but only if the agent is inside.
	case v.job.ShellOnly && v.agentWord() == "" && v.openCodeServiceIsUp() && !strings.Contains(readStart(v.program.Path), standalone):
		return v.leavesSession("without "+standalone, "give opencode "+standalone+", or stop the service: opencode service stop")
	}
	return nil
}

// subcommand returns the first two words that are no flags.
func subcommand(args []string) string {
	var words []string
	for i, arg := range args {
		if arg == "--" || len(words) == 2 {
			break
		}
		takesValue := i > 0 && slices.Contains([]string{"--log-level", "--prompt", "--session", "-s", "--model", "-m", "--agent"}, args[i-1])
		if !strings.HasPrefix(arg, "-") && !takesValue {
			words = append(words, arg)
		}
	}
	return strings.Join(words, " ")
}

// isOpenCode2 goes by the package, or else by the program's text. To ask it would be to run it unsupervised.
func isOpenCode2(word string) bool {
	file := programFile(word)
	if strings.HasPrefix(word, "@opencode/cli") || strings.Contains(file, "/@opencode/cli") {
		return true
	}
	return !strings.Contains(file, "/opencode-ai/") && fileHolds(file, []byte("--server and "+standalone))
}

func fileHolds(name string, text []byte) bool {
	f, err := regular.Open(name, unix.O_NONBLOCK)
	if err != nil {
		return false
	}
	defer f.Close()
	const step = 256 << 10
	window := make([]byte, step+len(text))
	for at := int64(0); ; at += step {
		n, err := f.ReadAt(window, at)
		if found := bytes.Contains(window[:n], text); found || err != nil {
			return found
		}
	}
}

func (v *invocation) openCodeServiceIsUp() bool {
	found, _ := filepath.Glob(cmp.Or(os.Getenv("XDG_STATE_HOME"), v.policy.Home+"/.local/state") + "/opencode/service*.json")
	return len(found) > 0
}
