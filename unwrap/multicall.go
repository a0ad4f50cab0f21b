package unwrap

import (
	"fmt"
	"path"
	"slices"
	"strings"
)

// multiCall is a binary that holds many programs and picks one by argv[0].
type multiCall struct {
	name string
	// applet returns the program that argv selects, or "" for the binary itself.
	applet func(argv []string) string
	// dispatch is set if the binary itself takes an applet from its arguments.
	dispatch func(argv []string) ([]Payload, error)
}

var multiCalls = [...]multiCall{
	{"busybox", busyboxApplet, dispatchBusybox},
	{"toybox", toyboxApplet, dispatchToybox},
	{"coreutils", coreutilsApplet, dispatchCoreutils},
	{"systemctl", systemctlApplet, nil},
	{"kmod", calledName, nil},
	{"rustup", rustupApplet, nil},
}

func findMultiCall(name string) *multiCall {
	// Builds of these two are commonly named busybox.static, toybox-x86_64, ...
	for _, box := range [...]string{"busybox", "toybox"} {
		if strings.HasPrefix(name, box) {
			name = box
		}
	}
	for i := range multiCalls {
		if multiCalls[i].name == name {
			return &multiCalls[i]
		}
	}
	return nil
}

// IsMultiCall reports whether name is the base name of a multi-call binary.
func IsMultiCall(name string) bool { return findMultiCall(name) != nil }

// Applet returns the program that the binary called name acts as, given argv.
// That is name if it acts as itself, or is no multi-call binary.
func Applet(name string, argv []string) string {
	if m := findMultiCall(name); m != nil && len(argv) > 0 {
		if applet := m.applet(argv); applet != "" {
			return applet
		}
	}
	return name
}

func unwrapMultiCall(name string, argv []string) ([]Payload, error) {
	if applet := Applet(name, argv); applet != name {
		return []Payload{appletPayload(applet, argv)}, nil
	}
	if m := findMultiCall(name); m.dispatch != nil {
		return m.dispatch(argv)
	}
	return nil, nil
}

func appletPayload(applet string, argv []string) Payload {
	return Payload{Program: applet, Argv: slices.Clone(argv), Lookup: LookupApplet}
}

// baseName leaves a trailing slash alone, as these programs do.
func baseName(file string) string { return file[strings.LastIndexByte(file, '/')+1:] }

// calledName drops the "-" that marks a login shell.
func calledName(argv []string) string { return baseName(strings.TrimPrefix(argv[0], "-")) }

func calledNameUnless(self string, argv []string) string {
	if name := calledName(argv); !strings.HasPrefix(name, self) {
		return name
	}
	return ""
}

func busyboxApplet(argv []string) string { return calledNameUnless("busybox", argv) }

func toyboxApplet(argv []string) string { return calledNameUnless("toybox", argv) }

// rustupApplet ignores an extension, as rustup does for Windows' sake.
func rustupApplet(argv []string) string {
	name := calledName(argv)
	return strings.TrimSuffix(name, path.Ext(name))
}

// systemctlApplet follows systemd, which looks for these words anywhere in the name.
func systemctlApplet(argv []string) string {
	name := calledName(argv)
	for _, word := range [...]string{"halt", "poweroff", "reboot", "shutdown", "telinit", "init", "runlevel"} {
		if strings.Contains(name, word) {
			return word
		}
	}
	return ""
}

func dispatchBusybox(argv []string) ([]Payload, error) {
	return dispatchBox("busybox", "--help --list --list-full --show --install", argv[1:])
}

func dispatchToybox(argv []string) ([]Payload, error) {
	return dispatchBox("toybox", "--help --long --version", argv[1:])
}

func dispatchBox(name, inert string, args []string) ([]Payload, error) {
	switch {
	case len(args) == 0 || hasWord(inert, args[0]):
		return nil, nil
	case strings.HasPrefix(args[0], "-"):
		return nil, unknownOption(name, args[0])
	}
	return []Payload{appletPayload(baseName(args[0]), args)}, nil
}

func unknownOption(name, option string) error {
	return fmt.Errorf("%s: unknown option %q\nhint: give the applet's name as the first argument", name, option)
}
