package unwrap

import (
	"fmt"
	"strings"
)

// IsLoader reports whether name is the base name of a dynamic loader.
func IsLoader(name string) bool {
	stem, _, shared := strings.Cut(name, ".so")
	return isMusl(name) || shared && (stem == "ld" || stem == "ld64" || strings.HasPrefix(stem, "ld-"))
}

// isMusl knows that musl's loader is its C library, under several names.
func isMusl(name string) bool {
	return name == "libc.so" ||
		(strings.HasPrefix(name, "ld-musl-") || strings.HasPrefix(name, "libc.musl-")) && strings.Contains(name, ".so")
}

// loaderCall is what a loader's options ask for.
type loaderCall struct {
	argv0, libraryPath *string
	reports            bool // prints something instead of starting the program
	loadsCode          bool // a library of the caller's may run even so
	hasSubdirs         bool
}

// unwrapLoader reads glibc's and musl's options as one grammar, which is safe
// because each of them exits on an option that only the other has.
func unwrapLoader(name string, args []string) ([]Payload, error) {
	var call loaderCall
	args, err := call.parse(args)
	if err != nil {
		return nil, fmt.Errorf("%s: %w\nhint: run the program itself, without the loader", name, err)
	}
	payloads := command(args)
	if payloads == nil || call.reports && !call.loadsCode {
		return nil, nil
	}
	p := &payloads[0]
	p.Lookup = LookupFile
	if call.argv0 != nil {
		p.Argv[0] = *call.argv0
	}
	if isMusl(name) || strings.Contains(p.Program, "/") {
		return payloads, nil
	}
	// The loader expands $LIB and its kind from values built into it.
	if call.hasSubdirs || call.libraryPath != nil && strings.Contains(*call.libraryPath, "$") {
		return nil, fmt.Errorf("%s: cannot tell which file %q is\nhint: give the program's path", name, p.Program)
	}
	p.Lookup, p.SearchPath = LookupLibrary, call.libraryPath
	return payloads, nil
}

func (c *loaderCall) parse(args []string) (operands []string, err error) {
	for len(args) > 0 && strings.HasPrefix(args[0], "--") {
		arg := args[0]
		args = args[1:]
		switch arg {
		case "--":
			return args, nil
		case "--inhibit-cache":
			continue
		case "--list", "--verify", "--list-tunables", "--list-diagnostics", "--help", "--version":
			c.reports = true
			continue
		}
		name, value, attached := strings.Cut(arg, "=")
		switch name {
		case "--argv0":
			c.argv0 = &value
		case "--library-path":
			c.libraryPath = &value
		case "--preload", "--audit":
			c.loadsCode = true
		case "--glibc-hwcaps-prepend":
			c.hasSubdirs = true
		case "--inhibit-rpath", "--glibc-hwcaps-mask":
		default:
			return nil, fmt.Errorf("unknown option %q", arg)
		}
		if !attached {
			if len(args) == 0 {
				return nil, fmt.Errorf("option %q has no value", arg)
			}
			value, args = args[0], args[1:]
		}
	}
	return args, nil
}
