// Package unwrap turns an argv into the commands that it will run.
//
// It is pure: it reads no file and no environment, and imports only the
// standard library. Finding the file that a Payload names is the caller's job.
package unwrap

import "slices"

// Lookup says how a wrapper finds its payload's program.
type Lookup int

const (
	// LookupPath is execvp: a name with no slash is searched for in PATH.
	LookupPath Lookup = iota
	// LookupFile takes the program as a path, even if it has no slash.
	LookupFile
	// LookupLibrary is the glibc loader's search of the library directories.
	LookupLibrary
	// LookupApplet names a function of the same multi-call binary.
	LookupApplet
)

// Payload is a command that a wrapper will run.
type Payload struct {
	// Program is a path or a name to look up, as it was written.
	Program string
	// Argv starts with the argv[0] that the program will get. For xargs it
	// lacks what is read from the input.
	Argv   []string
	Lookup Lookup
	// SearchPath is set if the wrapper's arguments change where Program is
	// searched for. A cleared PATH gives the C library's default. With
	// LookupLibrary it is the loader's --library-path.
	SearchPath *string
	// Dir is set if the wrapper changes directory first.
	Dir string
}

// Wrappers is a set of wrapper programs. The zero value is the built-in set.
type Wrappers struct {
	added, removed []string
	environ        Environ
}

// Environ looks a variable up in a wrapper's environment, like os.LookupEnv.
type Environ func(name string) (value string, set bool)

// New returns the built-in set changed by a policy's transparent_commands.
// The loader and the multi-call binaries cannot be removed: no exec follows
// them, so their payload would never be judged.
func New(add, remove []string) Wrappers {
	return Wrappers{added: slices.Clone(add), removed: slices.Clone(remove)}
}

// WithEnv returns the same set, able to expand ${VAR} in env -S and to name
// the $SHELL of flock -c. It calls environ only in those two cases. Without
// it the first has no payload, and the second is taken to run /bin/sh.
func (w Wrappers) WithEnv(environ Environ) Wrappers {
	w.environ = environ
	return w
}

// Is reports whether a program of this base name is unwrapped.
func (w Wrappers) Is(name string) bool {
	if IsLoader(name) || IsMultiCall(name) {
		return true
	}
	if slices.Contains(w.removed, name) {
		return false
	}
	return findWrapper(name) != nil || slices.Contains(w.added, name)
}

// Unwrap removes one layer. The wrapper's base name is name, whatever argv[0]
// says. There is no payload if name is no wrapper or will run nothing.
//
// An unknown option also gives no payload if the wrapper goes on to exec,
// since that exec is judged in its turn. The loader and the multi-call
// binaries do not, so for them it is an error, which must be a denial.
func (w Wrappers) Unwrap(name string, argv []string) ([]Payload, error) {
	switch {
	case len(argv) == 0 || !w.Is(name):
		return nil, nil
	case IsLoader(name):
		return unwrapLoader(name, argv[1:])
	case IsMultiCall(name):
		return unwrapMultiCall(name, argv)
	}
	known := findWrapper(name)
	if known == nil {
		return unwrapGeneric(argv[1:]), nil
	}
	return known.unwrap(argv[1:], w.environ), nil
}

// command is the payload of a wrapper that hands its operands to execvp.
func command(argv []string) []Payload {
	if len(argv) == 0 {
		return nil
	}
	return []Payload{{Program: argv[0], Argv: slices.Clone(argv)}}
}
