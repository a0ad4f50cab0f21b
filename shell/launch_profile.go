package shell

import (
	"cmp"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"agentsh/internal/regular"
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
	file := programFile(argv[0])
	if agent := cmp.Or(policy.AgentFor(argv[0]), policy.AgentFor(file)); agent != "" || depth == 0 {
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

// programFile returns the file that a word starts, past PATH and symlinks, or "".
func programFile(word string) string {
	if !strings.Contains(word, "/") {
		word = search(word, searchPath(), isExecutable)
	}
	file, _ := filepath.EvalSymlinks(word)
	return file
}

// agentWord returns the word of the command line that starts the agent, unless a script stands between.
func (v *invocation) agentWord() string {
	words := unwrap.Started(v.job.Argv)
	if len(words) == 0 || !slices.Equal(words[1:], v.agentArguments()) || unwrap.IsShell(path.Base(words[0])) ||
		scriptShell(readStart(programFile(words[0]))) != nil {
		return ""
	}
	return words[0]
}

// agentArguments returns the end of the command line, past wrappers and the word that starts the agent.
func (v *invocation) agentArguments() []string {
	count := max(len(unwrap.Started(v.job.Argv))-1, 0)
	return v.job.Argv[max(len(v.job.Argv)-count, 1):]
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
func readStart(name string) string { return regular.Start(name, 0, 1<<20) }
