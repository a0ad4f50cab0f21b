package sandbox

import (
	"cmp"
	"errors"
	"os"
	"path"
	"strings"

	"golang.org/x/sys/unix"

	"agentsh/policy"
	"agentsh/sandbox/internal/files"
	"agentsh/sandbox/internal/gate"
	"agentsh/sandbox/internal/guard"
	"agentsh/sandbox/internal/resolve"
)

// locate follows name as far as it exists. missing are the directories that would have to be made.
func (x Explainer) locate(name string) (f resolve.File, missing []string, err error) {
	f, err = x.paths.Path(unix.AT_FDCWD, name, resolve.How{Follow: true, Create: true})
	dir, last := path.Split(strings.TrimRight(name, "/"))
	if target, _ := os.Readlink(name); target != "" && errors.Is(err, unix.ENOENT) {
		if !path.IsAbs(target) {
			target = dir + target
		}
		return x.locate(target)
	}
	if !errors.Is(err, unix.ENOENT) && !errors.Is(err, unix.EACCES) || dir == "" || last == "" {
		return f, nil, err
	}
	if f, missing, err = x.locate(cmp.Or(strings.TrimRight(dir, "/"), "/")); err != nil {
		return f, nil, err
	}
	if f.Close(); !f.Exists() {
		missing = append(missing, f.Path)
	}
	return resolve.File{FD: -1, Dir: -1, Held: -1, Path: path.Join(f.Path, last)}, missing, nil
}

// Open judges reading a file, or writing it. Directories that a write needs come first.
func (x Explainer) Open(name string, write bool) (found []Finding, err error) {
	add := func(req policy.FileRequest, r gate.Ruling) []Finding {
		each := x.finding(r)
		each.File = &policy.FileRequest{Op: req.Op, Path: req.Path, Opening: req.Opening}
		return append(found, each)
	}
	flags, op := files.OpenFlags(unix.O_RDONLY), policy.OpRead
	if write {
		flags, op = unix.O_WRONLY|unix.O_CREAT, policy.OpCreate
	}
	f, missing, err := x.locate(cmp.Or(strings.TrimRight(name, "/"), name))
	if errors.Is(err, errClosedProcess) {
		return add(policy.FileRequest{Op: op, Path: name}, gate.Guarded(guard.OtherProcesses)), nil
	} else if err != nil {
		return nil, err
	}
	defer f.Close()
	for _, dir := range missing {
		if write {
			found = add(policy.FileRequest{Op: policy.OpMkdir, Path: dir}, x.files.Path(x.who, policy.OpMkdir, dir))
		}
	}
	return add(x.files.Open(x.who, x.paths, &f, flags)), nil
}

// Socket judges a connection to a unix socket that the session does not serve.
func (x Explainer) Socket(name string) (Finding, error) {
	if !strings.HasPrefix(name, "@") {
		f, _, err := x.locate(name)
		if f.Close(); err != nil {
			return Finding{}, err
		}
		name = f.Path
	}
	req := policy.SocketRequest{Op: policy.OpConnect, Path: name}
	found := x.finding(x.network.Socket(req))
	found.Socket = &req
	return found, nil
}
