package unwrap

import (
	"path"
	"strings"
)

// runners start a package's program, and do so through "sh -c".
const runners = "npx npm npx-cli npm-cli pnpx pnpm yarn corepack bunx"

// IsRunner reports whether argv is npx or one of its kind, by itself or behind its interpreter.
func IsRunner(argv []string) bool {
	if len(argv) > 1 && isJavaScriptRuntime(argv[0]) {
		argv = argv[1:]
	}
	return len(argv) > 0 && hasWord(runners, stem(argv[0]))
}

func isJavaScriptRuntime(word string) bool { return hasWord("node nodejs bun", path.Base(word)) }

func stem(word string) string {
	base := path.Base(word)
	return strings.TrimSuffix(base, path.Ext(base))
}

// Started returns argv from the word that names what it is meant to start: a program, a script or a package.
// It looks past assignments, exec, wrappers, runners and JavaScript runtimes, but not into a shell's script.
func Started(argv []string) []string {
	for len(argv) > 0 {
		payloads, _ := Wrappers{}.Unwrap(path.Base(argv[0]), argv)
		switch name, _, assigns := strings.Cut(argv[0], "="); {
		case len(payloads) > 0:
			argv = append([]string{payloads[0].Program}, payloads[0].Argv[1:]...)
		case argv[0] == "exec" || assigns && !strings.ContainsAny(name, "/-"):
			argv = argv[1:]
		case IsRunner(argv) || isJavaScriptRuntime(argv[0]):
			argv = runnerOperands(argv[1:])
		default:
			return argv
		}
	}
	return nil
}

func runnerOperands(args []string) []string {
	for len(args) > 0 {
		switch arg := args[0]; {
		case hasWord("--prefix --cache --registry --workspace -w --dir -C --require -r --import", arg):
			args = args[min(2, len(args)):]
		case strings.HasPrefix(arg, "-") || hasWord("exec x dlx", arg):
			args = args[1:]
		default:
			return args
		}
	}
	return nil
}
