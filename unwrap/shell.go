package unwrap

import "strings"

// shellFamily is how a group of shells reads its command line.
type shellFamily struct {
	names string
	// valued has the option letters that take a value.
	valued string
	// attached is true if the rest of a cluster is that value. Bash and dash
	// take the next argument instead, and go on with the cluster.
	attached bool
	// final has the letters after whose cluster no option follows.
	final string
	// longValued lists the long options that take a value.
	longValued string
	// oneDash lists the long options that may start with one dash, as long as
	// no short option has come before.
	oneDash string
}

var shellFamilies = [...]shellFamily{
	{
		names: "bash rbash bash-static", valued: "oO", longValued: "init-file rcfile",
		oneDash: `debug debugger dump-po-strings dump-strings help init-file login noediting noprofile norc posix
			pretty-print rcfile restricted verbose version`,
	},
	// Any of the shells may be behind sh; none gives -O another meaning there.
	{names: "sh", valued: "oO", longValued: "init-file rcfile"},
	{names: "dash ash hush posh", valued: "o"},
	{names: "zsh zsh5 rzsh zsh-static", valued: "o", attached: true, final: "b", longValued: "emulate"},
	{names: "ksh ksh93 rksh mksh lksh oksh pdksh yash", valued: "oRT", attached: true},
}

var fishGrammar = grammar{
	short: "hPilNnvc:C:p:d:f:D:o:",
	long: `command:=c init-command:=C features:=f debug:=d debug-output:=o debug-stack-frames:=D interactive=i
		login=l no-config=N no-execute=n print-rusage-self print-debug-categories profile:=p profile-startup:
		private=P help version`,
	inert: "h v print-debug-categories",
}

func findShell(name string) *shellFamily {
	for i := range shellFamilies {
		if hasWord(shellFamilies[i].names, name) {
			return &shellFamilies[i]
		}
	}
	return nil
}

// IsShell reports whether name is the base name of a shell that ShellCommand knows.
func IsShell(name string) bool { return name == "fish" || findShell(name) != nil }

// ShellCommand returns the script that the shell called name is given with -c.
func ShellCommand(name string, argv []string) (script string, ok bool) {
	if len(argv) == 0 {
		return "", false
	}
	if name == "fish" {
		return fishCommand(argv[1:])
	}
	if family := findShell(name); family != nil {
		return family.command(argv[1:])
	}
	return "", false
}

// command knows that -c takes no value: the script is the first operand.
func (f *shellFamily) command(args []string) (script string, ok bool) {
	var wanted, sawShort, done bool
	for !done && len(args) > 0 && (strings.HasPrefix(args[0], "-") || strings.HasPrefix(args[0], "+")) {
		arg, values := args[0], 0
		long := strings.TrimPrefix(arg[1:], "-")
		switch {
		case arg == "-" || arg == "--":
			done = true
		case strings.HasPrefix(arg, "--") || !sawShort && arg[0] == '-' && hasWord(f.oneDash, long):
			if long == "help" || long == "version" {
				return "", false
			}
			if hasWord(f.longValued, long) {
				values = 1
			}
		default:
			var letters string
			letters, values = f.cluster(arg[1:])
			sawShort = true
			wanted = wanted || strings.Contains(letters, "c")
			done = strings.ContainsAny(letters, f.final)
		}
		args = args[min(1+values, len(args)):]
	}
	if !wanted || len(args) == 0 {
		return "", false
	}
	return args[0], true
}

// cluster returns the letters that are options, and how many arguments they take.
func (f *shellFamily) cluster(text string) (letters string, values int) {
	for i := range len(text) {
		if strings.IndexByte(f.valued, text[i]) < 0 {
			continue
		}
		if f.attached && i < len(text)-1 {
			return text[:i], 0
		}
		values++
	}
	return text, values
}

// fishCommand joins the scripts, since fish runs every -c that it is given.
func fishCommand(args []string) (script string, ok bool) {
	s := scanner{grammar: fishGrammar, args: args}
	var scripts []string
	for opt, ok := s.next(); ok; opt, ok = s.next() {
		if opt.key == "c" {
			scripts = append(scripts, opt.value)
		}
	}
	if s.stopped || scripts == nil {
		return "", false
	}
	return strings.Join(scripts, "\n"), true
}
