// Package command works out all that an exec will run: the program, the interpreter of a script,
// the applet of a multi-call binary, and what each wrapper starts in turn.
// Of agentsh it imports policy, unwrap and resolve.
package command

import (
	"errors"
	"path"
	"path/filepath"
	"slices"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/resolve"
	"agentsh/unwrap"
)

// Exec is an exec call.
type Exec struct {
	Paths *resolve.Resolver
	// Dir and Name are as the task gave them.
	Dir  int
	Name string
	Argv []string
	// Env is called only if a wrapper needs it.
	Env func() []string
}

// Inspector makes plans under one policy. It may be used concurrently.
type Inspector struct {
	policy   *policy.Policy
	wrappers unwrap.Wrappers
	// onPath is for the other directories of the PATH that the session began with.
	system, onPath index
}

// NewInspector returns an Inspector, and does no work yet.
func NewInspector(p *policy.Policy, searchPath string) *Inspector {
	others := slices.DeleteFunc(filepath.SplitList(searchPath), func(dir string) bool { return !path.IsAbs(dir) || inSystemDir(dir+"/.") })
	return &Inspector{policy: p, wrappers: unwrap.New(p.Transparent()), system: index{system: true, dirs: systemDirs}, onPath: index{dirs: others}}
}

// Prepare does ahead of time what the first Inspect would wait for.
func (in *Inspector) Prepare() { in.system.find(in.policy) }

// ErrTooDeep is the error for more wrappers than anybody stacks up in good faith.
var ErrTooDeep = errors.New("too many wrappers around one command")

const maxLayers = 64

type inspection struct {
	*Inspector
	Exec
	plan Plan
	env  []string
}

// Inspect follows an exec of the pinned file f. An errno is what the kernel would answer.
// Any other error means that what will run cannot be told, and comes with the layers so far.
func (in *Inspector) Inspect(e Exec, f *resolve.File) (*Plan, error) {
	if len(e.Argv) == 0 {
		// So does the kernel, since 5.18.
		e.Argv = []string{""}
	}
	x := inspection{Inspector: in, Exec: e}
	x.plan.SetID = f.Stat.Mode&unix.S_ISUID != 0 && int(f.Stat.Uid) != e.Paths.Task.Host.UID
	err := x.program(Layer{Raw: e.Name, Argv: e.Argv}, e.Dir, f, byKernel)
	return &x.plan, err
}

// manner is how a program comes to run.
type manner uint8

const (
	byKernel manner = iota
	byLoader
	byLaterExec
)

// program adds the layer for a file, and those behind it.
func (x *inspection) program(l Layer, dir int, f *resolve.File, how manner) error {
	l.Request = policy.CommandRequest{Path: f.Path, Name: l.Argv[0], Args: l.Argv[1:]}
	l.Request.Called, l.Request.CalledTrusted = x.called(dir, l.Raw, f)
	program := x.identify(f, l.Request.Called)
	l.Request.Aliases = slices.Concat(program.aliases, program.onPath)
	head := readHead(f)
	name := x.knownName(f.Path, program.aliases, l.Request.Called)
	interpreter, arg, hasArg, isScript := unwrap.Shebang(head)
	// The session may write in PATH, so what is found there can only add rules: it never makes a multi-call binary of a program.
	if unwrap.IsMultiCall(name) && !isScript && (len(program.onPath) == 0 || len(program.aliases) > 0) {
		l.Request.Applet = unwrap.Applet(name, l.Argv)
	}
	if err := x.add(l); err != nil {
		return err
	}
	switch {
	case how == byLoader:
		x.plan.Loads = &program
	case isScript:
		argv := []string{interpreter}
		if hasArg {
			argv = append(argv, arg)
		}
		argv = append(append(argv, scriptName(dir, l.Raw)), l.Argv[1:]...)
		if err := x.interpreter(Layer{Raw: interpreter, Argv: argv, Wrapper: f.Path, Name: interpreter, Later: l.Later}, how); err != nil {
			return err
		}
	case how == byKernel:
		x.plan.Runs, x.plan.Argv, x.plan.Opaque = program, l.Argv, !isNative(head)
	}
	if applet := l.Request.Applet; applet != "" {
		name = applet
	}
	return x.payloads(l, name)
}

func (x *inspection) add(l Layer) error {
	if len(x.plan.Layers) == maxLayers {
		return ErrTooDeep
	}
	x.plan.Layers = append(x.plan.Layers, l)
	return nil
}

func (x *inspection) interpreter(l Layer, how manner) error {
	const maxScripts = 5
	f, err := x.Paths.Path(unix.AT_FDCWD, l.Raw, resolve.How{Follow: true})
	if err == nil {
		defer f.Close()
	}
	switch {
	case how == byKernel && len(x.plan.Layers) > maxScripts:
		return unix.ELOOP
	case err == nil && !f.Is(unix.S_IFREG):
		err = unix.EACCES
	}
	if err == nil {
		return x.program(l, unix.AT_FDCWD, &f, how)
	}
	if how == byKernel {
		return err
	}
	return nil
}

// knownName is the name by which a program's arguments are to be read.
func (x *inspection) knownName(canonical string, aliases []string, called string) string {
	name := path.Base(canonical)
	for _, alias := range aliases {
		if base := path.Base(alias); x.wrappers.Is(base) && (!x.wrappers.Is(name) || unwrap.IsLoader(base) || unwrap.IsMultiCall(base)) {
			return base
		}
	}
	if base := path.Base(called); !x.wrappers.Is(name) && x.wrappers.Is(base) && !unwrap.IsMultiCall(base) {
		return base
	}
	// A multi-call binary's rules go by applet, so no other program may pass for one by its name alone.
	if unwrap.IsMultiCall(name) && len(aliases) > 0 && !inSystemDir(canonical) {
		return path.Base(aliases[0])
	}
	return name
}

// called returns the path with all but its last component canonical, and whether it is beyond the session's reach.
func (x *inspection) called(dir int, name string, f *resolve.File) (string, bool) {
	if name == "" || name == f.Path {
		return f.Path, true
	}
	entry, err := x.Paths.Name(dir, name)
	if err != nil {
		return name, false
	}
	entry.Close()
	if entry.Path == f.Path || inSystemDir(entry.Path) {
		return entry.Path, true
	}
	return entry.Path, x.policy.Settings.Files == policy.ModeEnforce && !resolve.Within(entry.Path, "/proc") &&
		x.policy.FileVerdict(policy.FileRequest{Op: policy.OpSymlink, Path: entry.Path}) == policy.Deny
}
