package command

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"path"
	"runtime"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/resolve"
	"agentsh/unwrap"
)

// payloads adds what the program of layer l will start, if name is a wrapper.
func (x *inspection) payloads(l Layer, name string) error {
	if !x.wrappers.Is(name) {
		return nil
	}
	payloads, err := x.wrappers.WithEnv(x.getenv).Unwrap(name, l.Argv)
	if err != nil {
		return err
	}
	for _, p := range payloads {
		inner := Layer{Raw: p.Program, Argv: p.Argv, Wrapper: cmp.Or(l.Request.Path, l.Raw), Name: p.Program, Later: true}
		how := byLaterExec
		if unwrap.IsLoader(name) && !l.Later {
			inner.Later, how = false, byLoader
		}
		if p.Lookup == unwrap.LookupApplet {
			err = x.applet(l, inner)
		} else {
			err = x.payload(inner, p, how)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (x *inspection) applet(box, l Layer) error {
	l.Raw, l.Later, l.Request = box.Raw, box.Later, box.Request
	l.Request.Applet, l.Request.Args = l.Name, l.Argv[1:]
	if err := x.add(l); err != nil {
		return err
	}
	return x.payloads(l, l.Name)
}

func (x *inspection) payload(l Layer, p unwrap.Payload, how manner) error {
	for _, candidate := range x.candidates(p) {
		if !path.IsAbs(candidate) && p.Dir != "" {
			candidate = p.Dir + "/" + candidate
		}
		f, err := x.Paths.Path(unix.AT_FDCWD, candidate, resolve.How{Follow: true})
		if err == nil && f.Is(unix.S_IFREG) && (how == byLoader || f.Stat.Mode&0o111 != 0) {
			defer f.Close()
			l.Raw = candidate
			return x.program(l, unix.AT_FDCWD, &f, how)
		}
		f.Close()
	}
	if how == byLoader {
		// Whatever the loader finds now is not what was judged.
		x.plan.Loads = &Program{}
	}
	// sudo searches a path of its own, and busybox has it built in.
	l.Request = policy.CommandRequest{Called: p.Program, Name: l.Argv[0], Args: l.Argv[1:]}
	if err := x.add(l); err != nil {
		return err
	}
	return x.payloads(l, path.Base(p.Program))
}

func (x *inspection) candidates(p unwrap.Payload) (paths []string) {
	if p.Lookup == unwrap.LookupFile || strings.Contains(p.Program, "/") {
		return []string{p.Program}
	}
	variable, fallback := "PATH", "/bin:/usr/bin"
	if p.Lookup == unwrap.LookupLibrary {
		variable, fallback = "LD_LIBRARY_PATH", "/usr/lib"
	}
	search, set := x.getenv(variable)
	if p.SearchPath != nil {
		search = *p.SearchPath
	} else if !set {
		search = fallback
	}
	for dir := range strings.SplitSeq(search, ":") {
		paths = append(paths, cmp.Or(dir, ".")+"/"+p.Program)
	}
	return paths
}

func (x *inspection) getenv(name string) (string, bool) {
	if x.env == nil {
		x.env = x.Env()
	}
	for _, v := range x.env {
		if value, ok := strings.CutPrefix(v, name+"="); ok {
			return value, true
		}
	}
	return "", false
}

// scriptName is the path that the kernel hands an interpreter.
func scriptName(dir int, name string) string {
	switch {
	case dir == unix.AT_FDCWD || path.IsAbs(name):
		return name
	case name == "":
		return fmt.Sprintf("/dev/fd/%d", dir)
	}
	return fmt.Sprintf("/dev/fd/%d/%s", dir, name)
}

// readHead returns as much of a file as the kernel looks at, or nothing.
func readHead(f *resolve.File) []byte {
	fd, err := f.Reopen(unix.O_RDONLY|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil
	}
	defer unix.Close(fd)
	head := make([]byte, 256)
	n, _ := unix.Read(fd, head)
	return head[:max(n, 0)]
}

// IsELF reports whether the file is a program or a library.
func IsELF(f *resolve.File) bool { return bytes.HasPrefix(readHead(f), []byte("\x7fELF")) }

func isNative(head []byte) bool {
	machine := uint16(unix.EM_X86_64)
	if runtime.GOARCH == "arm64" {
		machine = unix.EM_AARCH64
	}
	return len(head) >= 20 && string(head[:4]) == "\x7fELF" && binary.NativeEndian.Uint16(head[18:]) == machine
}
