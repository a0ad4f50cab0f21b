package shell

import (
	"cmp"
	"io"
	"os"
	"path"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox"
	"agentsh/unwrap"
)

// profileFor finds the agent that a command line starts. A profile opens that agent's login, so a mere
// argument, as in "aider --model gemini", must not choose one.
func profileFor(chosen string, argv []string) string {
	const scriptDepth = 2
	if chosen != "" {
		return chosen
	}
	return cmp.Or(agentStartedBy(argv, scriptDepth), sandbox.GenericAgent)
}

func agentStartedBy(argv []string, depth int) string {
	if argv = unwrap.Started(argv); len(argv) == 0 {
		return ""
	}
	file := argv[0]
	if !strings.Contains(file, "/") {
		file = search(file, searchPath(), isExecutable)
	}
	target, _ := filepath.EvalSymlinks(file)
	if agent := cmp.Or(policy.AgentFor(argv[0]), policy.AgentFor(target)); agent != "" || depth == 0 {
		return agent
	}
	name := path.Base(argv[0])
	if script, ok := unwrap.ShellCommand(name, argv); ok {
		return agentInScript(script, depth-1)
	}
	if unwrap.IsShell(name) && len(argv) > 1 {
		return cmp.Or(policy.AgentFor(argv[1]), agentInScript(readStart(argv[1]), depth-1))
	}
	if text := readStart(file); scriptShell(text) != nil {
		return agentInScript(text, depth-1)
	}
	return ""
}

// agentInScript returns the agent that a shell script starts, if there is just one. Reading a script by
// its lines is a guess, which --agent can put right.
func agentInScript(script string, depth int) (found string) {
	for line := range strings.Lines(script) {
		if strings.HasPrefix(strings.TrimSpace(line), "#") {
			continue
		}
		for command := range strings.FieldsFuncSeq(line, func(r rune) bool { return strings.ContainsRune(";&|", r) }) {
			words := unwrap.Started(strings.Fields(strings.NewReplacer(`"`, "", "'", "").Replace(command)))
			// Without its quotes, a script runs on to the end of the line.
			if len(words) > 2 && unwrap.IsShell(path.Base(words[0])) && words[1] == "-c" {
				words = words[2:]
			}
			agent := agentStartedBy(words, depth)
			if agent != "" && found != "" && agent != found {
				return ""
			}
			found = cmp.Or(found, agent)
		}
	}
	return found
}

// scriptShell returns the shell and its options from a script's #! line, past env, or nil.
func scriptShell(text string) []string {
	interpreter, arg, hasArg, _ := unwrap.Shebang([]byte(text))
	argv := []string{interpreter}
	if hasArg {
		argv = append(argv, arg)
	}
	if argv = unwrap.Started(argv); len(argv) == 0 || !unwrap.IsShell(path.Base(argv[0])) {
		return nil
	}
	return argv
}

// readStart returns the first megabyte of a regular file, or nothing.
func readStart(name string) string {
	f, err := os.OpenFile(name, os.O_RDONLY|unix.O_NONBLOCK|unix.O_NOCTTY, 0)
	if err != nil {
		return ""
	}
	defer f.Close()
	if info, err := f.Stat(); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	text, _ := io.ReadAll(io.LimitReader(f, 1<<20))
	return string(text)
}
