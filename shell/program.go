package shell

import (
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/sandbox/audit"
	"agentsh/sandbox/spawn"
)

// Job is what agentsh was asked to run.
type Job struct {
	Kind audit.Kind
	// Argv is agentsh's own name and the shell's arguments. For run and launch it is the program's argv.
	Argv []string
	// ShellOnly leaves a launched agent outside.
	ShellOnly bool
}

func (j *Job) isProgram() bool { return j.Kind == audit.KindRun || j.Kind == audit.KindLaunch }

// NotFoundError is a program that run or launch cannot find.
type NotFoundError string

func (e NotFoundError) Error() string {
	return string(e) + ": command not found\nhint: check its spelling and PATH"
}

// program finds what to start. Under a locked policy a shell is never looked for in PATH.
func (j *Job) program(chosenShell string, locked bool) (spawn.Program, error) {
	if j.isProgram() {
		file := j.Argv[0]
		if !strings.Contains(file, "/") {
			if file = search(file, searchPath(), isExecutable); file == "" {
				return spawn.Program{}, NotFoundError(j.Argv[0])
			}
		}
		return spawn.Program{Path: file, Argv: j.Argv}, nil
	}
	called, login := strings.CutPrefix(j.Argv[0], "-")
	file, err := realShell(chosenShell, path.Base(called), locked)
	argv := slices.Clone(j.Argv)
	// Shells choose their dialect by their name.
	if path.Base(called) != path.Base(file) {
		if argv[0] = path.Base(file); login {
			argv[0] = "-" + argv[0]
		}
	}
	return spawn.Program{Path: file, Argv: argv}, err
}

func realShell(chosen, called string, locked bool) (string, error) {
	dirs := []string{"/bin", "/usr/bin", "/usr/local/bin"}
	if !locked {
		dirs = append(dirs, searchPath()...)
	}
	names := []string{called, "bash", "sh"}
	switch {
	case strings.Contains(chosen, "/"):
		if !isOtherProgram(chosen) {
			return "", fmt.Errorf("the shell %s is not a program, or is agentsh itself\nhint: give --shell or AGENTSH_SHELL the path of a real shell", chosen)
		}
		return chosen, nil
	case chosen != "":
		names = []string{chosen}
	case !slices.Contains([]string{"sh", "dash", "ash", "zsh", "ksh", "mksh", "fish", "csh", "tcsh", "rbash"}, called):
		names = names[1:]
	}
	for _, name := range names {
		if file := search(name, dirs, isOtherProgram); file != "" {
			return file, nil
		}
	}
	return "", fmt.Errorf("no shell named %s was found\nhint: install it, or give --shell or AGENTSH_SHELL the path of one", names[0])
}

func searchPath() []string {
	if list, set := os.LookupEnv("PATH"); set {
		return filepath.SplitList(list)
	}
	return []string{"/bin", "/usr/bin"}
}

func search(name string, dirs []string, fits func(string) bool) string {
	for _, dir := range dirs {
		if dir == "" {
			dir = "."
		}
		if file := dir + "/" + name; fits(file) {
			return file
		}
	}
	return ""
}

func isExecutable(file string) bool {
	var st unix.Stat_t
	return unix.Stat(file, &st) == nil && st.Mode&unix.S_IFMT == unix.S_IFREG && unix.Access(file, unix.X_OK) == nil
}

func isOtherProgram(file string) bool { return isExecutable(file) && !isSelf(file) }

func isSelf(file string) bool {
	var theirs, ours unix.Stat_t
	return unix.Stat(file, &theirs) == nil && unix.Stat("/proc/self/exe", &ours) == nil && theirs.Dev == ours.Dev && theirs.Ino == ours.Ino
}

// prompts reports whether a shell with these arguments reads its commands from the terminal.
func prompts(args []string) bool {
	for i := 0; i < len(args); i++ {
		switch arg := args[i]; {
		case slices.Contains([]string{"--rcfile", "--init-file", "-o", "+o", "-O", "+O"}, arg):
			i++
		case arg == "-s":
			return true
		case !strings.HasPrefix(arg, "-") && !strings.HasPrefix(arg, "+"):
			return false
		}
	}
	return true
}
